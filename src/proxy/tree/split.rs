//! Dividing the triangles of a surface so that each side has a small box.

use glam::Vec3;

use crate::mesh::Bounds;

/// The cuts that are tried along each axis lie between this many slices.
const SLICES: usize = 16;
/// Each side gets at least one in this many triangles, which keeps the tree shallow.
const LEAST_SHARE: usize = 8;

/// Divides at least two things, each with its box, at the plane for which the squared diagonal of
/// each side's box times its count is least. A camera then has few triangles in boxes that it sees or is near.
pub(super) fn split<T>(things: &mut [(T, Bounds)]) -> [&mut [(T, Bounds)]; 2] {
    let centers = Bounds::of_points(things.iter().map(|own| own.1.center()));
    let scale = SLICES as f32 / (centers.max - centers.min);
    let slice = |own: &Bounds, axis: usize| {
        (((own.center() - centers.min) * scale)[axis] as usize).min(SLICES - 1)
    };
    let mut slices = [[Slice::EMPTY; SLICES]; 3];
    for (_, own) in &*things {
        for (axis, slices) in slices.iter_mut().enumerate() {
            let slice = &mut slices[slice(own, axis)];
            *slice = slice.and(&Slice(1, own.min, own.max));
        }
    }
    let cuts = (0..3).flat_map(|axis| (1..SLICES).map(move |cut| (axis, cut)));
    let costs = cuts.filter_map(|(axis, cut)| {
        let sides = <[_; 2]>::from(slices[axis].split_at(cut));
        let [low, high] = sides.map(|own| own.iter().fold(Slice::EMPTY, Slice::and));
        let is_fair = LEAST_SHARE * low.0.min(high.0) >= things.len();
        is_fair.then(|| (low.cost() + high.cost(), axis, cut))
    });
    let Some((_, axis, cut)) = costs.min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return halves(things, &|own| own.1.center());
    };
    let mut low = 0;
    for place in 0..things.len() {
        if slice(&things[place].1, axis) < cut {
            things.swap(low, place);
            low += 1;
        }
    }
    things.split_at_mut(low).into()
}

/// A count of things, and the corners of their box.
#[derive(Clone, Copy)]
struct Slice(usize, Vec3, Vec3);

impl Slice {
    const EMPTY: Self = Self(0, Vec3::INFINITY, Vec3::NEG_INFINITY);

    fn and(self, other: &Self) -> Self {
        Self(self.0 + other.0, self.1.min(other.1), self.2.max(other.2))
    }

    fn cost(self) -> f32 {
        self.0 as f32 * self.1.distance_squared(self.2)
    }
}

/// Divides things into equal halves, across the longest side.
pub(super) fn halves<'a, T>(items: &'a mut [T], center: &impl Fn(&T) -> Vec3) -> [&'a mut [T]; 2] {
    let bounds = Bounds::of_points(items.iter().map(center));
    let (axis, middle) = ((bounds.max - bounds.min).max_position(), items.len() / 2);
    // Among equals the other axes decide, so that a cut through a grid is straight.
    let rank = |item: &T| [0, 1, 2].map(|turn| center(item)[(axis + turn) % 3]);
    items.select_nth_unstable_by(middle, |a, b| {
        let orders = rank(a).into_iter().zip(rank(b));
        orders.fold(std::cmp::Ordering::Equal, |order, (a, b)| {
            order.then(a.total_cmp(&b))
        })
    });
    items.split_at_mut(middle).into()
}
