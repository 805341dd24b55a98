//! Streams that are damaged, or made to do harm.

use bevy_geomorph::chain::Method;
use proptest::{collection::vec, prelude::*, sample::Index};

use crate::fixtures::*;

fn sound() -> Vec<u8> {
    encode(&model(two_materials(3)), settings(Method::Hybrid)).bytes
}

#[track_caller]
fn refusal(bytes: &[u8]) -> String {
    decoder().push(bytes).unwrap_err().to_string()
}

#[test]
fn any_changed_byte_is_an_error_that_names_its_chunk() {
    let sound = sound();
    for (number, chunk) in chunks(&sound).into_iter().enumerate() {
        let name = format!("a.gpm: chunk {number}, at byte {}: ", chunk.start);
        let header = chunk.start..chunk.start + 13;
        for at in header.chain(chunk.step_by(37)) {
            let mut bytes = sound.clone();
            bytes[at] ^= 1 << (at % 8);
            let message = refusal(&bytes);
            assert!(message.starts_with(&name), "{message}");
            assert!(message.ends_with("the checksum differs"), "{message}");
        }
    }
}

#[test]
fn what_came_before_the_damage_stays_and_the_error_too() {
    let mut bytes = sound();
    let last = chunks(&bytes).pop().unwrap();
    let before = fed(decoder(), &bytes[..last.start]).model().unwrap();
    bytes[last.end - 1] ^= 1;
    let mut decoder = decoder();
    let error = decoder.push(&bytes).unwrap_err();
    assert_eq!(decoder.push(&[]), Err(error.clone()));
    assert_eq!(decoder.check_complete(), Err(error));
    assert!(soups(&decoder.model().unwrap()) == soups(&before));
}

#[test]
fn a_lost_chunk_and_bytes_after_the_end_are_errors() {
    let mut bytes = sound();
    assert!(refusal(&[&bytes[..], b"\n"].concat()).contains("past the end of the stream"));
    bytes.drain(chunks(&bytes).remove(3));
    assert!(refusal(&bytes).contains("chunk 3"));
}

#[test]
fn other_files_and_newer_versions_are_told_apart() {
    assert!(refusal(b"glTF").contains("this is not a stream"));
    assert!(refusal(b"\x89GPM\x02\0\0\0").contains("version 2, but this release reads up to 1"));
    assert_eq!(decoder().model().unwrap_err().cause, "the file is empty");
}

#[test]
fn absurd_counts_are_refused() {
    let sound = sound();
    let bodies: Vec<_> = chunks(&sound).iter().map(|c| c.start + 13).collect();
    for (at, count, cause) in [
        (bodies[0] + 16, u32::MAX, "too short for 4294967295 meshes"),
        (bodies[0] + 22, u32::MAX, "more than the limit of 250000000"),
        (bodies[0] + 22, 200_000_000, "triangles, not 200000000"),
        (bodies[2], u32::MAX, "it names mesh 4294967295, of 1"),
        (
            bodies[2] + 4,
            u32::MAX,
            "too short for 4294967295 refinements",
        ),
    ] {
        let mut bytes = sound.clone();
        bytes[at..at + 4].copy_from_slice(&count.to_le_bytes());
        reseal(&mut bytes);
        assert!(refusal(&bytes).contains(cause), "{}", refusal(&bytes));
    }

    let header = [&1_u32.to_le_bytes()[..], b"S", &[0xff; 4], &[0; 4]].concat();
    let checksum = crc32fast::hash(&header).to_le_bytes();
    let endless = [&sound[..bodies[1] - 13], &header[4..], &checksum].concat();
    assert!(refusal(&endless).contains("4294967295 bytes run past the end"));
}

#[test]
fn damage_behind_right_checksums_never_panics() {
    let sound = sound();
    let mut bodies = chunks(&sound);
    bodies.iter_mut().for_each(|chunk| chunk.start += 13);
    let edits = vec((any::<Index>(), any::<Index>(), 1..=255_u8), 1..4);
    for_each(3000, edits, |edits| {
        let mut bytes = sound.clone();
        for (chunk, at, flip) in edits {
            let body = chunk.get(&bodies);
            bytes[body.start + at.index(body.len())] ^= flip;
        }
        reseal(&mut bytes);
        let mut decoder = decoder().with_levels();
        let is_accepted = decoder.push(&bytes).is_ok();
        assert!(decoder.model().is_ok() || !(is_accepted && decoder.has_base()));
        if let Some(chain) = decoder.chain(0) {
            assert!((1..chain.levels.len()).all(|level| chain.geomorphs(level - 1).is_some()));
        }
    });
}
