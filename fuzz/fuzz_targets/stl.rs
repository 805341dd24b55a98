//! STL, as text and binary.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| bevy_geomorph_fuzz::read_model("input.stl", data));
