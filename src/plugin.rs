//! The plugin that a game adds.
