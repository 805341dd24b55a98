//! Which things lie together, by their place and size.
//!
//! The cells are fixed in space, so adding or removing one thing changes only the branch above it.
//! A thing belongs to the cell of its middle, and sinks no further than to a cell of its own size.

use std::collections::BTreeMap;

use glam::{I64Vec3, Vec3};

/// The width of the smallest cells is two to the minus this.
const FINEST: i32 = 10;
/// No cell is wider than two to the this of those.
const WIDEST: u32 = 61;
/// Moves the origin to a third of the way through every cell. Games put things at round numbers,
/// the ground above all, and those would otherwise lie on the faces of cells.
const OFFSET: i64 = 0x1555_5555_5555_5555;

/// A cube in space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Cell {
    /// How often its width is that of the smallest cells doubled.
    level: u32,
    place: [i64; 3],
}

impl Cell {
    /// The smallest cell that may hold a sphere.
    pub fn of(center: Vec3, diameter: f32) -> Self {
        let place = (center.as_dvec3() * f64::from(FINEST).exp2()).floor();
        let place = (place.as_i64vec3()).clamp(I64Vec3::splat(-OFFSET), I64Vec3::splat(OFFSET / 2));
        let finest = Self {
            level: 0,
            place: (place + OFFSET).to_array(),
        };
        let level = (diameter.log2().ceil() + FINEST as f32) as u32;
        finest.at(level.min(WIDEST))
    }

    /// The cell round this one at a level that is no lower.
    fn at(self, level: u32) -> Self {
        let place = self.place.map(|own| own >> (level - self.level));
        Self { level, place }
    }

    fn holds(self, other: Self) -> bool {
        other.level <= self.level && other.at(self.level) == self
    }
}

/// What one cell holds.
pub(crate) struct Node<T> {
    /// Each with the smallest cell that may hold it.
    pub members: Vec<(T, Cell)>,
    /// In the order of their cells.
    pub children: Vec<Cell>,
    is_split: bool,
}

/// Cells, each split once it has too many members.
pub(crate) struct Octree<T> {
    nodes: BTreeMap<Cell, Node<T>>,
    root: Option<Cell>,
    capacity: usize,
}

impl<T> Octree<T> {
    pub fn new(capacity: usize) -> Self {
        Self {
            nodes: BTreeMap::new(),
            root: None,
            capacity,
        }
    }

    pub fn root(&self) -> Option<Cell> {
        self.root
    }

    pub fn get(&self, cell: Cell) -> Option<&Node<T>> {
        self.nodes.get(&cell)
    }

    #[cfg(any(test, feature = "pbr"))]
    pub fn parent(&self, cell: Cell) -> Option<Cell> {
        (cell.level < self.root?.level).then(|| cell.at(cell.level + 1))
    }

    /// Adds a member. `changed` is told each cell whose members or children change.
    pub fn insert(&mut self, member: T, home: Cell, changed: &mut impl FnMut(Cell)) {
        let mut root = self.root.unwrap_or(home);
        while !root.holds(home) {
            let parent = root.at(root.level + 1);
            let mut node = self.nodes.remove(&root).unwrap_or_else(Node::empty);
            // A root that has never been split only grows.
            if node.is_split {
                self.nodes.insert(root, node);
                node = Node::empty();
                (node.children, node.is_split) = (vec![root], true);
            } else {
                changed(root);
            }
            self.nodes.insert(parent, node);
            changed(parent);
            root = parent;
        }
        self.root = Some(root);
        self.sink(member, home, root, changed);
    }

    fn sink(&mut self, member: T, home: Cell, mut cell: Cell, changed: &mut impl FnMut(Cell)) {
        loop {
            let node = self.nodes.entry(cell).or_insert_with(Node::empty);
            if !node.is_split || cell.level == home.level {
                changed(cell);
                node.members.push((member, home));
                if !node.is_split && node.members.len() > self.capacity {
                    node.is_split = true;
                    for (member, home) in std::mem::take(&mut node.members) {
                        self.sink(member, home, cell, changed);
                    }
                }
                return;
            }
            let child = home.at(cell.level - 1);
            if let Err(place) = node.children.binary_search(&child) {
                node.children.insert(place, child);
                changed(cell);
            }
            cell = child;
        }
    }

    /// Takes a member out of the cell that holds it, and drops the cells that are then empty.
    #[cfg(any(test, feature = "pbr"))]
    pub fn remove(&mut self, member: &T, mut cell: Cell, changed: &mut impl FnMut(Cell))
    where
        T: PartialEq,
    {
        let mut emptied = None;
        while let Some(node) = self.nodes.get_mut(&cell) {
            node.members.retain(|own| own.0 != *member);
            node.children.retain(|&own| Some(own) != emptied);
            changed(cell);
            if !(node.members.is_empty() && node.children.is_empty()) {
                return;
            }
            self.nodes.remove(&cell);
            emptied = Some(cell);
            match self.parent(cell) {
                Some(parent) => cell = parent,
                None => self.root = None,
            }
        }
    }

    /// The cell that holds the members which have this `home`.
    #[cfg(any(test, feature = "pbr"))]
    pub fn find(&self, home: Cell) -> Option<Cell> {
        let cells = (home.level..=self.root?.level).map(|level| home.at(level));
        { cells }.find(|own| self.nodes.contains_key(own))
    }
}

impl<T> Node<T> {
    fn empty() -> Self {
        Self {
            members: Vec::new(),
            children: Vec::new(),
            is_split: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn home(number: usize) -> Cell {
        let (x, z) = ((number % 30) as f32 - 15.0, (number / 30) as f32 - 15.0);
        Cell::of(Vec3::new(10.0 * x, 0.0, 10.0 * z), 4.0)
    }

    fn field(order: impl Iterator<Item = usize>) -> Octree<usize> {
        let mut tree = Octree::new(16);
        order.for_each(|own| tree.insert(own, home(own), &mut |_| {}));
        tree
    }

    fn contents(tree: &Octree<usize>) -> Vec<(Cell, Vec<usize>)> {
        let sorted = |node: &Node<usize>| {
            let mut members = Vec::from_iter(node.members.iter().map(|own| own.0));
            members.sort_unstable();
            members
        };
        let nodes = tree.nodes.iter().filter(|own| !own.1.members.is_empty());
        nodes.map(|(cell, node)| (*cell, sorted(node))).collect()
    }

    #[test]
    fn no_leaf_is_too_full_and_each_member_is_found() {
        let tree = field(0..900);
        assert!(contents(&tree).iter().all(|own| own.1.len() <= 16));
        for number in 0..900 {
            let node = tree.get(tree.find(home(number)).unwrap()).unwrap();
            assert!(node.members.iter().any(|own| own.0 == number));
        }
    }

    #[test]
    fn a_large_thing_stays_high_up() {
        let mut tree = field(0..900);
        let large = Cell::of(Vec3::ZERO, 200.0);
        tree.insert(900, large, &mut |_| {});
        let node = tree.get(tree.find(large).unwrap()).unwrap();
        assert_eq!((node.members.len(), node.children.is_empty()), (1, false));
    }

    #[test]
    fn a_removal_changes_one_cell_and_the_last_leaves_nothing() {
        let (mut tree, mut changed) = (field(0..900), Vec::new());
        tree.remove(&465, tree.find(home(465)).unwrap(), &mut |own| {
            changed.push(own)
        });
        assert_eq!(changed.len(), 1);
        for number in (0..900).filter(|&own| own != 465) {
            tree.remove(&number, tree.find(home(number)).unwrap(), &mut |_| {});
        }
        assert!(tree.root().is_none() && tree.nodes.is_empty());
    }

    #[test]
    fn any_place_and_size_has_a_cell() {
        let mut tree = Octree::new(1);
        for own in [0.0, f32::MAX, f32::MIN, f32::NAN, f32::INFINITY, 1e-30] {
            tree.insert((), Cell::of(Vec3::splat(own), own), &mut |_| {});
        }
        let members = tree.nodes.values().map(|own| own.members.len());
        assert_eq!(members.sum::<usize>(), 6);
    }
}
