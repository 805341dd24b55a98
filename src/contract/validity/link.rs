//! Whether a contraction changes the topology.

use crate::contract::work_mesh::{Corner, Star};

/// Up to this many triangles, comparing each with each is quicker than sorting.
const SMALL_STAR: usize = 32;

/// Whether contracting the pair would pinch the surface, close a hole, join two parts or remove
/// one: the link condition of Dey, Edelsbrunner, Guha and Nekhayev (1999). `open` says which ends are
/// on the outline.
#[inline(always)]
pub(crate) fn fails_link_condition(star: &Star, open: [bool; 2]) -> bool {
    let (first, second, shared) = (star.alone(0), star.alone(1), star.shared().len());
    if open == [false; 2] && shared == 2 && star.staying() <= SMALL_STAR {
        // In a closed ring each apex is the `next` of one vertex's triangles only.
        let common = |any, a: &Corner| second.iter().fold(any, |any, b| any | (a.next == b.next));
        return star.staying() <= 2 || first.iter().fold(false, common);
    }
    fails_anywhere(star, open)
}

/// The same, for any rings at all.
fn fails_anywhere(star: &Star, open: [bool; 2]) -> bool {
    let (first, second, shared) = (star.alone(0), star.alone(1), star.shared().len());
    if shared == 0 || star.staying() == 0 {
        return true;
    }
    let mut known: Vec<u32> = first
        .iter()
        .flat_map(|corner| [corner.next, corner.prev])
        .collect();
    let mut apexes: Vec<u32> = star.apexes().collect();
    known.sort_unstable();
    apexes.sort_unstable();
    // Triangles that lie back to back count once.
    apexes.dedup();
    if open == [true; 2] && apexes.len().is_multiple_of(2) {
        return true;
    }
    let is_apex = |vertex: u32| apexes.binary_search(&vertex).is_ok();
    let common = |vertex: u32| known.binary_search(&vertex).is_ok() && !is_apex(vertex);
    let closes = |corners: &[Corner]| corners.iter().any(|c| is_apex(c.next) && is_apex(c.prev));
    second
        .iter()
        .any(|corner| common(corner.next) || common(corner.prev))
        || (closes(first) && closes(second))
}
