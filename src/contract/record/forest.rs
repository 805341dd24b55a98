//! Forests held as lists of parents, in which a parent comes after its children.

/// The parent of a root.
pub(crate) const NONE: u32 = u32::MAX;

/// The last node below `end` on the way from `node` to its root.
#[inline]
pub(super) fn climb(parents: &[u32], mut node: u32, end: u32) -> u32 {
    while parents[node as usize] < end {
        node = parents[node as usize];
    }
    node
}
