//! A contact sheet: pairs of pictures with captions, in rows.

use font8x8::legacy::BASIC_LEGACY;
use image::{Rgb, RgbImage, imageops};

/// The width and height of one picture.
pub const CELL: u32 = 256;
const PAIRS_A_ROW: usize = 3;
const GAP: u32 = 12;
/// The height of a line of text.
const LINE: u32 = 13;
const PAPER: Rgb<u8> = Rgb([24, 26, 30]);
const INK: Rgb<u8> = Rgb([235, 235, 235]);

/// A picture of at most [`CELL`] pixels a side, and two lines about it.
pub struct Panel {
    pub picture: RgbImage,
    pub caption: [String; 2],
}

pub fn lay_out(pairs: &[[Panel; 2]]) -> RgbImage {
    let (width, height) = (2 * CELL + 2 + GAP, CELL + 2 * LINE + GAP);
    let (columns, rows) = (
        pairs.len().min(PAIRS_A_ROW),
        pairs.len().div_ceil(PAIRS_A_ROW),
    );
    let size = (GAP + columns as u32 * width, GAP + rows as u32 * height);
    let mut sheet = RgbImage::from_pixel(size.0, size.1, PAPER);
    for (place, pair) in pairs.iter().enumerate() {
        let left = GAP + (place % PAIRS_A_ROW) as u32 * width;
        let top = GAP + (place / PAIRS_A_ROW) as u32 * height;
        for (left, panel) in [left, left + CELL + 2].into_iter().zip(pair) {
            for (top, line) in [top, top + LINE].into_iter().zip(&panel.caption) {
                write(&mut sheet, [left, top], line);
            }
            let top = top + 2 * LINE;
            imageops::replace(&mut sheet, &panel.picture, left.into(), top.into());
        }
    }
    sheet
}

/// Writes as much of an ASCII text as fits over a picture.
fn write(sheet: &mut RgbImage, [left, top]: [u32; 2], text: &str) {
    for (left, letter) in (left..left + CELL).step_by(8).zip(text.bytes()) {
        for (y, row) in (top..).zip(BASIC_LEGACY[usize::from(letter) % 128]) {
            for x in (0..8).filter(|x| row >> x & 1 == 1) {
                sheet.put_pixel(left + x, y, INK);
            }
        }
    }
}
