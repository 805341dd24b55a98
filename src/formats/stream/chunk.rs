//! The signature of a stream, and the checksummed chunks that follow it.

use super::VERSION;
use crate::formats::error::{Result, ensure, fault};

const MAGIC: &[u8; 4] = b"\x89GPM";

/// The bytes before the first chunk.
pub const SIGNATURE_BYTES: usize = 8;

/// The bytes of a chunk before its body.
pub const HEADER_BYTES: usize = 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    Contents = b'C',
    Scene = b'S',
    Refinements = b'P',
}

pub fn signature() -> Vec<u8> {
    [*MAGIC, VERSION.to_le_bytes()].concat()
}

/// Checks as much of the signature as `bytes` hold, and tells whether that is all of it.
pub fn read_signature(bytes: &[u8]) -> Result<bool> {
    let is_ours = bytes.iter().zip(MAGIC).all(|(byte, magic)| byte == magic);
    ensure!(is_ours, "this is not a stream from `geomorph stream`");
    let Some(&[_, _, _, _, version @ ..]) = bytes.first_chunk::<SIGNATURE_BYTES>() else {
        return Ok(false);
    };
    let version = u32::from_le_bytes(version);
    ensure!(
        (1..=VERSION).contains(&version),
        "the stream has version {version}, but this release reads up to {VERSION}"
    );
    Ok(true)
}

/// A checksum of the header's own tells a damaged length from a stream that is cut off. The
/// chunk's number in it catches one that is lost or out of turn.
fn header_checksum(number: u32, fields: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&number.to_le_bytes());
    hasher.update(fields);
    hasher.finalize().to_le_bytes()
}

pub fn write(out: &mut Vec<u8>, number: u32, kind: Kind, body: &[u8]) -> Result<()> {
    let length = u32::try_from(body.len()).map_err(|_| fault!("a chunk would exceed 4 GiB"))?;
    let start = out.len();
    out.push(kind as u8);
    out.extend(length.to_le_bytes());
    out.extend(crc32fast::hash(body).to_le_bytes());
    out.extend(header_checksum(number, &out[start..]));
    out.extend(body);
    Ok(())
}

/// The chunk at the start of `bytes`, once it is whole. It may take `room` bytes at most.
pub fn read(bytes: &[u8], number: u32, room: u64) -> Result<Option<(Kind, &[u8])>> {
    let Some((header, rest)) = bytes.split_first_chunk::<HEADER_BYTES>() else {
        return Ok(None);
    };
    let (fields, checksum) = header.split_at(HEADER_BYTES - 4);
    let is_intact = header_checksum(number, fields) == checksum;
    ensure!(is_intact, "its header is damaged: the checksum differs");
    let mut fields = Fields(fields);
    let [code] = fields.take()?;
    let kinds = [Kind::Contents, Kind::Scene, Kind::Refinements];
    let kind = kinds.into_iter().find(|&kind| kind as u8 == code);
    let kind = kind.ok_or_else(|| fault!("{code} is not a kind of chunk"))?;
    let (length, checksum) = (fields.u32()?, fields.u32()?);
    let fits = u64::from(length) + HEADER_BYTES as u64 <= room;
    ensure!(fits, "its {length} bytes run past the end of the stream");
    let Some(body) = rest.get(..length as usize) else {
        return Ok(None);
    };
    let is_intact = crc32fast::hash(body) == checksum;
    ensure!(is_intact, "it is damaged: the checksum differs");
    Ok(Some((kind, body)))
}

/// Reads little-endian numbers off the front of some bytes.
pub struct Fields<'a>(pub &'a [u8]);

impl Fields<'_> {
    pub fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let split = self.0.split_first_chunk();
        let (field, rest) = split.ok_or_else(|| fault!("it is too short for what it lists"))?;
        self.0 = rest;
        Ok(*field)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.take().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.take().map(u64::from_le_bytes)
    }
}
