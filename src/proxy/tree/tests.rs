use std::collections::HashMap;

use glam::{Affine3A, Vec2, Vec3, vec2};

use super::{Unit, extra_bytes, grow, join::key};
use crate::{
    appearance::Material,
    chain::Chain,
    mesh::{Attribute, Semantic, TriMesh},
    proxy::{Group, Part, ProxySettings},
};

/// The width of the ground, whose corner is the origin.
const WIDTH: f32 = 100.0;

/// A square of hills with so many cells a side, whose own origin is its corner.
fn hills(corner: Vec2, width: f32, cells: u32) -> TriMesh {
    let height =
        |at: Vec2| 3.0 * (0.2 * at.x).sin() * (0.13 * at.y).cos() + 0.3 * (at.x + at.y).sin();
    let places = (0..(cells + 1).pow(2)).map(|own| {
        vec2((own % (cells + 1)) as f32, (own / (cells + 1)) as f32) * width / cells as f32
    });
    let normal = |at: Vec2| {
        let slope = |way: Vec2| (height(at + 0.01 * way) - height(at - 0.01 * way)) / 0.02;
        Vec3::new(-slope(Vec2::X), 1.0, -slope(Vec2::Y)).normalize()
    };
    let normals = Vec::from_iter(places.clone().map(|at| normal(corner + at).to_array()));
    let firsts = (0..cells * cells).map(|own| own + own / cells);
    let triangles = firsts.flat_map(|a| {
        [
            [a, a + cells + 1, a + 1],
            [a + 1, a + cells + 1, a + cells + 2],
        ]
    });
    let positions = places.map(|at| Vec3::new(at.x, height(corner + at), at.y));
    TriMesh::new(positions.collect(), triangles.collect())
        .with_attribute(Attribute::from_rows(Semantic::Normal, normals))
}

/// The tree of some placed chains, as it is after being stored.
fn tree(chains: &[Chain], placed: &[(usize, Vec3)]) -> Group {
    let material = Material::default();
    let part = |&(mesh, at): &(usize, Vec3)| Part {
        levels: Vec::from_iter(
            (chains[mesh].levels.iter()).map(|own| (&own.primitives[0], own.visible_error)),
        ),
        material: &material,
        material_id: 0,
        is_textured: false,
        transform: Affine3A::from_translation(at),
        is_mirrored: false,
    };
    let unit = |(place, &(mesh, _)): (usize, &(usize, Vec3))| Unit {
        parts: place..place + 1,
        mesh,
        copies: placed.iter().filter(|own| own.0 == mesh).count(),
        primitives: &chains[mesh].levels[0].primitives,
    };
    let parts = Vec::from_iter(placed.iter().map(part));
    let units = Vec::from_iter(placed.iter().enumerate().map(unit));
    let mut root = Group {
        parts: 0..parts.len(),
        ..Group::default()
    };
    let mut order = grow(
        &mut root,
        (&parts, &units),
        &ProxySettings::default(),
        extra_bytes(parts.len()),
    );
    order.sort_unstable();
    assert_eq!(order, Vec::from_iter(0..parts.len()));
    Group::from_bytes(&root.to_bytes(), parts.len(), 0).unwrap()
}

fn source(mesh: TriMesh) -> Chain {
    let levels = vec![crate::chain::Level::new(vec![mesh])];
    Chain::from_levels(levels, crate::contract::Stop::AlreadySmall)
}

/// Some cut through a surface, with each chunk at some level or between two.
fn cut(group: &Group, dice: &mut impl FnMut(usize) -> usize) -> Vec<TriMesh> {
    if !group.children.is_empty() && dice(4) > 0 {
        return group
            .children
            .iter()
            .flat_map(|own| cut(own, dice))
            .collect();
    }
    let chain = &group.proxies[0].chain;
    let level = dice(chain.levels.len());
    (chain.in_between(level, dice(4) as f32 / 4.0))
        .unwrap_or_else(|| chain.levels[level].primitives.clone())
}

/// The middles of the edges that have one triangle and lie within the ground.
fn cracks(meshes: &[TriMesh]) -> Vec<Vec3> {
    let mut edges = HashMap::new();
    for mesh in meshes {
        for [a, b, c] in mesh.triangles.iter().map(|&own| mesh.corners(own)) {
            for (from, to) in [(a, b), (b, c), (c, a)]
                .into_iter()
                .filter(|own| own.0 != own.1)
            {
                let ends = (key(from).min(key(to)), key(from).max(key(to)));
                let (count, _) = edges.entry(ends).or_insert((0, from.midpoint(to)));
                *count += if key(from) < key(to) { 1 } else { -1 };
            }
        }
    }
    let is_within = |at: &Vec3| (vec2(at.x, at.z) - WIDTH / 2.0).abs().max_element() < 0.4 * WIDTH;
    let open = edges.into_values().filter(|own| own.0 != 0);
    open.map(|own| own.1).filter(is_within).collect()
}

fn assert_closed(surface: &Group) {
    let mut state = 1_usize;
    let mut dice = |sides: usize| {
        state = (state * 1_103 + 12_347) % 65_521;
        state / 7 % sides
    };
    for _ in 0..12 {
        let meshes = (surface.children.iter()).flat_map(|own| cut(own, &mut dice));
        assert_eq!(cracks(&Vec::from_iter(meshes)), []);
    }
}

#[test]
fn chunks_are_closed_at_any_mix_of_levels_and_old_borders_go() {
    let root = tree(&[source(hills(Vec2::ZERO, WIDTH, 128))], &[(0, Vec3::ZERO)]);
    let surface = &root.children[0];
    assert!(surface.children.iter().all(|own| own.children.len() > 1));
    assert_closed(surface);
    let last = surface.proxies[0].chain.levels.last().unwrap();
    assert!(last.triangle_count() < 20, "{}", last.triangle_count());
}

#[test]
fn a_node_starts_as_exactly_what_its_children_end_as() {
    let root = tree(&[source(hills(Vec2::ZERO, WIDTH, 128))], &[(0, Vec3::ZERO)]);
    let node = &root.children[0].children[0];
    let ends = node
        .children
        .iter()
        .map(|own| own.proxies[0].level_at(f32::MAX));
    let first = &node.proxies[0].chain.levels[0];
    assert!(
        ends.clone()
            .all(|own| own.visible_error < first.visible_error)
    );
    let triangles: usize = ends.map(|own| own.triangle_count()).sum();
    assert_eq!(first.triangle_count(), triangles);
}

#[test]
fn ground_is_due_later_from_above_and_a_wall_is_not() {
    let delays = |mesh: TriMesh| {
        let root = tree(&[source(mesh)], &[(0, Vec3::ZERO)]);
        let node = &root.children[0].children[0];
        let first = &node.proxies[0].chain.levels[0];
        let levels = node
            .children
            .iter()
            .flat_map(|own| &own.proxies[0].chain.levels);
        assert!(levels.clone().all(|own| own.error < first.error));
        let coarser = levels.filter(|own| own.visible_error > 0.0);
        Vec::from_iter(coarser.map(|own| own.error / own.visible_error))
    };
    let mut mesh = hills(Vec2::ZERO, WIDTH, 128);
    let ground = delays(mesh.clone());
    assert!(ground.iter().all(|&own| own >= 1.0) && ground.iter().any(|&own| own > 2.0));
    (mesh.positions.iter_mut()).for_each(|at| *at = Vec3::new(at.x, at.z, -at.y));
    assert!(delays(mesh).iter().all(|&own| own == 1.0));
}

#[test]
fn tiles_that_meet_are_closed_although_their_transforms_round() {
    let corners = (0..9).map(|own| vec2((own % 3) as f32, (own / 3) as f32) * WIDTH / 3.0);
    let chains = Vec::from_iter(corners.clone().map(|at| source(hills(at, WIDTH / 3.0, 40))));
    let placed = corners.map(|at| Vec3::new(at.x, 0.0, at.y)).enumerate();
    let root = tree(&chains, &Vec::from_iter(placed));
    assert_eq!((root.children.len(), &root.children[0].parts), (1, &(0..9)));
    assert_closed(&root.children[0]);
}

#[test]
fn many_parts_get_groups_that_hold_few_triangles_for_each() {
    let mound = Chain::build(vec![hills(Vec2::ZERO, 6.0, 12)], &Default::default()).unwrap();
    let places = (0..400).map(|own| Vec3::new((own % 20) as f32, 0.0, (own / 20) as f32));
    let root = tree(&[mound], &Vec::from_iter(places.map(|at| (0, 10.0 * at))));
    let mut pending = Vec::from_iter(&root.children);
    let (mut groups, mut triangles) = (0, 0);
    while let Some(group) = pending.pop() {
        let first = &group.proxies[0].chain.levels[0];
        assert_eq!(first.primitives.len(), 1);
        (groups, triangles) = (groups + 1, triangles + first.triangle_count());
        pending.extend(&group.children);
    }
    assert!(groups > 8 && triangles < 400 * 100, "{groups} {triangles}");
}

#[test]
fn a_level_or_a_tower_is_split_and_a_statue_is_not() {
    let is_split = |size: [f32; 3]| super::surface::is_large(50_000, size.into(), 1);
    assert!(is_split([25.0, 4.0, 25.0]) && is_split([10.0, 90.0, 10.0]));
    assert!(!is_split([10.0, 30.0, 20.0]) && !is_split([2.0, 1.5, 5.0]));
}
