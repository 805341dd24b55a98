//! Which primitives get their own copy of the few vertices that they use.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{
    accessor::Layout,
    attribute::Place,
    extensions::is_understood,
    json::{self, whole},
};

/// A vertex array counts as large if it is this long, times the primitives that share it.
const LARGE_ARRAY: usize = 1 << 14;

/// How many primitives take their positions from each place in the buffers.
pub struct Sharing(BTreeMap<[Option<usize>; 2], usize>);

impl Sharing {
    pub fn of(root: &Value) -> Self {
        let mut users = BTreeMap::new();
        for (_, primitive) in json::primitives(root) {
            *users.entry(start(root, primitive)).or_default() += 1;
        }
        Self(users)
    }

    /// Whether a primitive with so many vertices and indices is worth trimming, and loses nothing.
    pub fn trims(&self, root: &Value, primitive: &Value, vertices: usize, indices: usize) -> bool {
        let users = || self.0.get(&start(root, primitive)).copied().unwrap_or(1);
        vertices > indices
            && vertices.saturating_mul(users()) >= LARGE_ARRAY
            && can_be_rewritten(root, primitive)
    }
}

fn start(root: &Value, primitive: &Value) -> [Option<usize>; 2] {
    let positions = whole(&primitive["attributes"]["POSITION"]);
    let accessor = positions.map_or(&Value::Null, |index| &root["accessors"][index]);
    ["bufferView", "byteOffset"].map(|key| whole(&accessor[key]))
}

/// An unknown extension may hold the numbers of vertices, and a mesh carries neither matrices nor
/// every name.
fn can_be_rewritten(root: &Value, primitive: &Value) -> bool {
    let survives = |place: Place| {
        let is_carried =
            |layout: Layout| layout.columns == 1 && Place::of(&place.semantic(layout)) == place;
        place.is_position() || place.layout_in(primitive, root).is_some_and(is_carried)
    };
    json::members(&primitive["extensions"]).all(|(name, _)| is_understood(name))
        && Place::all(primitive).into_iter().all(|own| survives(own.0))
}
