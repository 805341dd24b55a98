//! How much two frames differ.

use image::RgbImage;

/// The root mean square of the differences of all channels, from 0 to 255.
pub fn rms_change(a: &RgbImage, b: &RgbImage) -> f64 {
    let square = |(&a, &b): (&u8, &u8)| f64::from(a.abs_diff(b)).powi(2);
    (a.iter().zip(b.iter()).map(square).sum::<f64>() / a.len() as f64).sqrt()
}
