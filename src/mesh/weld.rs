//! Finding the vertices that share a position.

use glam::Vec3;

use super::{Bounds, Coded, Curve, TriMesh, sort_by_code};

/// Which vertices of some primitives lie at the same point.
///
/// Vertices are numbered through all primitives, in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Weld {
    /// The point of each vertex, or [`Weld::UNUSED`].
    pub point_of: Vec<u32>,
    /// The distinct positions, in an order that keeps neighbours close.
    pub points: Vec<Vec3>,
}

impl Weld {
    /// The point of a vertex that no triangle uses.
    pub const UNUSED: u32 = u32::MAX;
}

/// Joins the vertices whose positions are exactly equal. The primitives must be valid.
pub(crate) fn weld_positions(primitives: &[TriMesh]) -> Weld {
    let mut point_of = Vec::new();
    for mesh in primitives {
        let first = point_of.len();
        point_of.resize(first + mesh.positions.len(), Weld::UNUSED);
        for &vertex in mesh.triangles.as_flattened() {
            point_of[first + vertex as usize] = 0;
        }
    }
    let joined: Vec<Vec3>;
    let positions = match primitives {
        [only] => &only.positions,
        _ => {
            joined = primitives
                .iter()
                .flat_map(|m| &m.positions)
                .copied()
                .collect();
            &joined
        }
    };
    let used = || {
        (0u32..)
            .zip(positions)
            .filter(|(i, _)| point_of[*i as usize] == 0)
    };
    let curve = Curve::through(Bounds::of_points(used().map(|(_, &p)| p)));
    let mut order = Vec::with_capacity(positions.len());
    order.extend(used().map(|(index, &p)| Coded {
        code: curve.code(p),
        index,
    }));
    sort_by_code(&mut order);

    let position = |item: &Coded| positions[item.index as usize];
    let mut points = Vec::with_capacity(order.len());
    for cell in order.chunk_by_mut(|a, b| a.code == b.code) {
        if cell.len() > 1 {
            // Adding zero turns -0 into 0.
            cell.sort_by_key(|item| (position(item) + 0.0).to_array().map(f32::to_bits));
        }
        for item in cell {
            if points.last() != Some(&position(item)) {
                points.push(position(item));
            }
            point_of[item.index as usize] = points.len() as u32 - 1;
        }
    }
    Weld { point_of, points }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_positions_join_across_primitives_and_signs_of_zero() {
        let left = TriMesh::new(vec![Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z], vec![[0, 1, 2]]);
        let right = TriMesh::new(vec![Vec3::ONE, Vec3::Y, -Vec3::ZERO], vec![[0, 1, 2]]);
        let weld = weld_positions(&[left, right]);
        assert_eq!(weld.points.len(), 4);
        assert_eq!(weld.point_of[0], weld.point_of[6]);
        assert_eq!(weld.point_of[2], weld.point_of[5]);
        assert_eq!(weld.point_of[3], Weld::UNUSED);
        assert_eq!(weld.points[weld.point_of[4] as usize], Vec3::ONE);
    }
}
