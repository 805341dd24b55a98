//! The stream decoder. Checksums are made right first, as they would hide everything behind them.

#![no_main]

use bevy_geomorph::formats::stream::{Decoder, Limit};

const HEADER_BYTES: usize = 13;

fn reseal(stream: &mut [u8]) {
    let mut rest = stream.get_mut(8..).unwrap_or_default();
    for number in 0_u32.. {
        let Some((header, after)) = rest.split_first_chunk_mut::<HEADER_BYTES>() else {
            return;
        };
        let length = u32::from_le_bytes([header[1], header[2], header[3], header[4]]);
        let body;
        (body, rest) = after.split_at_mut(after.len().min(length as usize));
        header[5..9].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
        let covered = [&number.to_le_bytes(), &header[..9]].concat();
        header[9..].copy_from_slice(&crc32fast::hash(&covered).to_le_bytes());
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut stream = data.to_vec();
    reseal(&mut stream);
    // The last byte also chooses the size of the pieces and the limit.
    let choice = usize::from(data.last().copied().unwrap_or(0));
    let decoder = Decoder::new("input.gpm").with_levels();
    let mut decoder = match choice % 8 {
        1 => decoder.with_limit(Limit::Triangles(choice / 4)),
        2 => decoder.with_limit(Limit::SceneTriangles(choice / 4)),
        3 => decoder.with_limit(Limit::Level(choice / 64)),
        _ => decoder,
    };
    let mut pieces = stream.chunks(1 + 8 * choice);
    let is_accepted = pieces.all(|piece| decoder.push(piece).is_ok());
    let Ok(model) = decoder.model() else {
        return assert!(!is_accepted || !decoder.has_base());
    };
    for chain in (0..model.meshes().len()).filter_map(|mesh| decoder.chain(mesh)) {
        let mut primitives = chain.levels.iter().flat_map(|level| &level.primitives);
        assert!(primitives.all(|primitive| primitive.validate().is_ok()));
        assert!((1..chain.levels.len()).all(|level| chain.in_between(level - 1, 0.5).is_some()));
    }
    let _ = model.into_glb();
});
