//! A growing mesh as primitives that can be drawn.

use crate::{
    formats::stream::refinement::Growing,
    mesh::{
        Attribute, TriMesh, cache_order, number_by_first_use, restore_flat_shading, square_tangents,
    },
};

/// One primitive as it is at some point of the stream.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub mesh: TriMesh,
    /// For each of its triangles, the stream's.
    pub triangles: Vec<u32>,
    /// Whether some of its normals are those of its triangles.
    pub faceted: bool,
}

/// Every primitive, ordered for the vertex cache and with the attributes of `like`. The source
/// `is_exact`: its values stay as they have been sent.
pub fn snapshots(mesh: &Growing, like: &[TriMesh], is_exact: bool) -> Vec<Snapshot> {
    let mut lists = vec![(Vec::new(), Vec::new()); like.len()];
    for (triangle, corners) in (0..).zip(mesh.corners.as_chunks::<3>().0) {
        let [a, b, c] = [0, 1, 2].map(|corner| mesh.vertex(corners[corner].vertex));
        let (numbers, places) = &mut lists[a.primitive as usize];
        numbers.push(triangle);
        places.push([a.place, b.place, c.place]);
    }
    let snapshot = |(primitive, (numbers, places)): (usize, (Vec<u32>, Vec<[u32; 3]>))| {
        let count = mesh.primitives[primitive].vertices.len();
        let order = cache_order(&places, count);
        let mut triangles: Vec<_> = order.iter().map(|&at| places[at as usize]).collect();
        let (used, _) = number_by_first_use(&mut triangles, count);
        let mut out = vertices(mesh, primitive, &used, &like[primitive]);
        out.triangles = triangles;
        let faceted = !is_exact && restore_flat_shading(&mut out).is_some();
        if !is_exact {
            square_tangents(&mut out);
        }
        Snapshot {
            mesh: out,
            triangles: order.iter().map(|&at| numbers[at as usize]).collect(),
            faceted,
        }
    };
    lists.into_iter().enumerate().map(snapshot).collect()
}

/// The vertices at some `places` of a primitive.
fn vertices(mesh: &Growing, primitive: usize, places: &[u32], like: &TriMesh) -> TriMesh {
    let rows = &mesh.primitives[primitive];
    let position = |&place: &u32| mesh.position(mesh.vertex(rows.vertices[place as usize]).point);
    let mut out = TriMesh::new(places.iter().map(position).collect(), Vec::new());
    for (like, (lanes, _)) in like.attributes.iter().zip(&rows.columns) {
        let mut values = Vec::with_capacity(places.len() * like.width);
        for &place in places {
            let own = &rows.values[rows.span(place)][lanes.clone()];
            values.extend_from_slice(bytemuck::cast_slice(own));
        }
        let attribute = Attribute::new(like.semantic.clone(), like.width, values);
        out.attributes.push(attribute);
    }
    out
}
