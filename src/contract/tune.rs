//! Temporary.
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
static T: [AtomicU32; 48] = [const { AtomicU32::new(0) }; 48];
/// Temporary.
#[inline]
pub fn tune(i: usize, default: f32) -> f32 {
    if option_env!("FIX").is_some() {
        return default;
    }
    let bits = T[i].load(Relaxed);
    if bits == 0 {
        default
    } else {
        f32::from_bits(!bits)
    }
}
/// Temporary.
pub fn reset(line: &str) {
    T.iter().for_each(|t| t.store(0, Relaxed));
    for (i, v) in line.split(' ').filter_map(|w| w.split_once('=')) {
        T[i.parse::<usize>().unwrap()].store(!v.parse::<f32>().unwrap().to_bits(), Relaxed);
    }
}
/// Temporary.
pub static WORK: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
