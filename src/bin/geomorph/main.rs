//! The `geomorph` command-line tool.

fn main() {}
