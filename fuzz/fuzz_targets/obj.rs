//! OBJ, with an MTL library as its sidecar.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| bevy_geomorph_fuzz::read_model("input.obj", data));
