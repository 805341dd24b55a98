//! Sorting points along a Z-order curve, which keeps neighbours close in memory.

use glam::{Vec3, Vec3A};

use super::Bounds;

/// The index of a point and its place on the curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Coded {
    pub code: u32,
    pub index: u32,
}

/// Gives the 30-bit codes of points in a box.
pub(crate) struct Curve {
    center: Vec3A,
    half_extent: f32,
}

impl Curve {
    pub fn through(bounds: Bounds) -> Self {
        Self {
            center: bounds.center().into(),
            half_extent: (bounds.max * 0.5 - bounds.min * 0.5)
                .max_element()
                .max(f32::MIN_POSITIVE),
        }
    }

    #[inline]
    pub fn code(&self, point: Vec3) -> u32 {
        let cell = (Vec3A::from(point) - self.center) / self.half_extent * 511.5 + 512.0;
        let spread = |at: f32| SPREAD[at as i32 as usize & 1023];
        spread(cell.x) | spread(cell.y) << 1 | spread(cell.z) << 2
    }
}

/// Each 10-bit number with two zeros after every bit.
static SPREAD: [u32; 1024] = {
    let mut table = [0; 1024];
    let mut number = 1;
    while number < 1024 {
        table[number] = table[number >> 1] << 3 | number as u32 & 1;
        number += 1;
    }
    table
};

/// Sorts by code. Items with the same code keep their order.
pub(crate) fn sort_by_code(items: &mut [Coded]) {
    if items.len() < 256 {
        return items.sort_by_key(|item| item.code);
    }
    let digit = |item: &Coded, place: usize| (item.code >> (10 * place)) as usize & 1023;
    let mut starts = [[0u32; 1024]; 3];
    for item in items.iter() {
        (0..3).for_each(|place| starts[place][digit(item, place)] += 1);
    }
    let mut scatter = |from: &[Coded], to: &mut [Coded], place: usize| {
        let starts = &mut starts[place];
        let mut sum = 0;
        for start in starts.iter_mut() {
            sum += std::mem::replace(start, sum);
        }
        for item in from {
            let next = &mut starts[digit(item, place)];
            to[*next as usize] = *item;
            *next += 1;
        }
    };
    let mut spare = items.to_vec();
    scatter(&spare, items, 0);
    scatter(items, &mut spare, 1);
    scatter(&spare, items, 2);
}
