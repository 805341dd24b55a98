//! Lays the live bytes of a document out in one buffer, and writes it as GLB or glTF.

use std::{
    io::{self, Write},
    ops::Range,
};

use base64::{engine::general_purpose::STANDARD, write::EncoderWriter};
use serde_json::{Value, json};

use super::{
    Document, WebpFallback,
    container::{BINARY_CHUNK, JSON_CHUNK, MAGIC},
    json::{self, optional, required},
};
use crate::formats::error::{Fault, Result};

/// A finished document, whose one buffer is still in pieces.
pub struct Packed {
    json: Value,
    buffers: Vec<Vec<u8>>,
    pieces: Vec<Piece>,
    length: usize,
    other_chunks: Vec<u8>,
}

/// A stretch of an old buffer that views cover without a gap.
struct Piece {
    buffer: usize,
    bytes: Range<usize>,
    /// Where it starts in the new buffer.
    offset: usize,
}

impl Document {
    pub fn pack(mut self, webp: WebpFallback<'_>) -> Result<Packed> {
        self.make_loadable(webp)?;
        self.close_gaps();
        let mut views = Vec::new();
        for view in json::list_mut(&mut self.json, "bufferViews") {
            let start = optional(view, "byteOffset")?.unwrap_or(0);
            let end = start + required(view, "byteLength")?;
            views.push((required(view, "buffer")?, start..end, view));
        }
        // Each piece goes where its first view stands in the list, so packing again changes nothing.
        let mut order: Vec<_> = (0..views.len()).collect();
        order.sort_by_key(|&view| (views[view].0, views[view].1.start));
        let (mut pieces, mut piece_of) = (Vec::<Piece>::new(), vec![0; views.len()]);
        for view in order {
            let (buffer, bytes) = (views[view].0, views[view].1.clone());
            match pieces.last_mut() {
                Some(last) if last.buffer == buffer && bytes.start < last.bytes.end => {
                    last.bytes.end = last.bytes.end.max(bytes.end);
                }
                _ => pieces.push(Piece {
                    buffer,
                    bytes,
                    offset: usize::MAX,
                }),
            }
            piece_of[view] = pieces.len() - 1;
        }
        let mut length = 0_usize;
        for ((_, bytes, view), piece) in views.into_iter().zip(piece_of) {
            let piece = &mut pieces[piece];
            if piece.offset == usize::MAX {
                piece.offset = length.next_multiple_of(4) + piece.bytes.start % 4;
                length = piece.offset + piece.bytes.len();
            }
            view["buffer"] = 0.into();
            view["byteOffset"] = (piece.offset + bytes.start - piece.bytes.start).into();
        }
        pieces.sort_by_key(|piece| (piece.offset, piece.bytes.len()));

        let old = json::remove(&mut self.json, "buffers").unwrap_or_default();
        if !pieces.is_empty() {
            let mut buffer = old.get(0).cloned().unwrap_or_else(|| json!({}));
            buffer["byteLength"] = length.into();
            json::push(&mut self.json, "buffers", buffer);
        }
        Ok(Packed {
            json: self.json,
            buffers: self.buffers,
            pieces,
            length,
            other_chunks: self.other_chunks,
        })
    }
}

impl Packed {
    pub fn to_glb(&self) -> Result<Vec<u8>> {
        let mut glb = Vec::with_capacity(self.length);
        self.write_glb(&mut glb).map_err(Fault::new)?;
        Ok(glb)
    }

    pub fn write_glb(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut text = serde_json::to_vec(&self.json)?;
        text.resize(text.len().next_multiple_of(4), b' ');
        let binary = self.length.next_multiple_of(4);
        let total =
            20 + text.len() + self.other_chunks.len() + if binary > 0 { 8 + binary } else { 0 };
        let too_large = |_| io::Error::other("the GLB would exceed the format's limit of 4 GiB");
        let word = |number: usize| {
            u32::try_from(number)
                .map(u32::to_le_bytes)
                .map_err(too_large)
        };
        let header = [
            *MAGIC,
            word(2)?,
            word(total)?,
            word(text.len())?,
            *JSON_CHUNK,
        ];
        out.write_all(header.as_flattened())?;
        out.write_all(&text)?;
        if binary > 0 {
            out.write_all([word(binary)?, *BINARY_CHUNK].as_flattened())?;
            self.write_buffer(out)?;
            out.write_all(&[0; 3][..binary - self.length])?;
        }
        out.write_all(&self.other_chunks)
    }

    /// Writes JSON with the buffer in a `data:` URI, so that there is one file to replace.
    pub fn write_gltf(mut self, out: &mut dyn Write) -> io::Result<()> {
        if !self.pieces.is_empty() {
            let prefix = b"data:application/octet-stream;base64,".to_vec();
            let mut encoder = EncoderWriter::new(prefix, &STANDARD);
            self.write_buffer(&mut encoder)?;
            let uri = String::from_utf8(encoder.finish()?).map_err(io::Error::other)?;
            self.json["buffers"][0]["uri"] = uri.into();
        }
        serde_json::to_writer_pretty(&mut *out, &self.json)?;
        writeln!(out)
    }

    fn write_buffer(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut written = 0;
        for piece in &self.pieces {
            out.write_all(&[0; 8][..piece.offset - written])?;
            out.write_all(&self.buffers[piece.buffer][piece.bytes.clone()])?;
            written = piece.offset + piece.bytes.len();
        }
        Ok(())
    }
}
