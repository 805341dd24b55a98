//! The groups below the root of a loaded scene.

use std::{collections::BTreeMap, ops::Range};

use rayon::prelude::*;

use super::{
    join::{BAKED_BYTES, Load, SPECK_PIXELS, allowance, joining_pixel, lent, node},
    octree::{Cell, Octree},
    surface,
    tiles::{Outline, joined},
};
use crate::{
    mesh::{Bounds, TriMesh, triangle_count},
    proxy::{Group, Part, Proxy, ProxyKind, ProxySettings, part::ENTITY_COST},
};

/// A scene of fewer parts has no groups but its root and its surfaces.
const FEWEST_PARTS: usize = 64;
/// The most meshes in a leaf.
const CAPACITY: usize = 48;
/// By default the proxies of a larger one may take this many more bytes for each part.
const PART_BYTES: usize = 2048;
/// About the bytes that the whole tree takes for each triangle in the first level of a leaf.
const TRIANGLE_BYTES: usize = 45;
/// The bytes of a node's baked proxies, and how many parts must lie below it to afford them.
const BAKED: (usize, usize) = (BAKED_BYTES, 128);
/// Sheets that are narrower together than this many units are panels of an object, not ground,
/// unless they are all of the scene.
const NARROWEST_GROUND: f32 = 20.0;

/// A placed mesh, whose parts stay together.
pub(crate) struct Unit<'a> {
    pub parts: Range<usize>,
    /// The same for all copies of the mesh.
    pub mesh: usize,
    /// How many of those there are, in all scenes of the file.
    pub copies: usize,
    /// Its source.
    pub primitives: &'a [TriMesh],
}

/// The bytes that a scene of so many parts may take beyond those of a small one.
pub(crate) fn extra_bytes(parts: usize) -> usize {
    PART_BYTES * parts * usize::from(parts >= FEWEST_PARTS)
}

/// Gives the `root` of a scene its children, and returns the new order of the parts. The groups
/// may take `bytes`, those of surfaces aside.
pub(crate) fn grow(
    root: &mut Group,
    (parts, units): (&[Part], &[Unit]),
    settings: &ProxySettings,
    bytes: usize,
) -> Vec<usize> {
    let boxes = Vec::from_iter(parts.iter().map(Part::bounds));
    let bounds = |unit: &Unit| union(&boxes[unit.parts.clone()]);
    let mut surfaces = match settings.merged {
        true => surfaces(parts, units, &bounds),
        false => Vec::new(),
    };
    let (mut order, mut is_placed) = (Vec::new(), vec![false; units.len()]);
    let mut place = |unit: usize, order: &mut Vec<usize>| {
        let first = order.len();
        if !std::mem::replace(&mut is_placed[unit], true) {
            order.extend(units[unit].parts.clone());
        }
        first..order.len()
    };
    let of_surface = |set: &mut Vec<usize>| {
        surface::order(set, &|&own| bounds(&units[own]).center());
        Vec::from_iter(set.iter().map(|&own| place(own, &mut order)))
    };
    let tiles: Vec<Vec<Range<usize>>> = surfaces.iter_mut().map(of_surface).collect();

    let mut octree = Octree::new(CAPACITY);
    let mut in_surfaces = surfaces.concat();
    in_surfaces.sort_unstable();
    for (number, unit) in units.iter().enumerate() {
        if parts.len() - order.len() >= FEWEST_PARTS && in_surfaces.binary_search(&number).is_err()
        {
            let home = Cell::of(bounds(unit).center(), bounds(unit).diagonal());
            octree.insert(number, home, &mut |_| {});
        }
    }
    let top = (octree.root()).map(|cell| lay_out(&octree, cell, &mut order, &mut place));
    (0..units.len()).for_each(|unit| _ = place(unit, &mut order));

    let parts = Vec::from_iter(order.iter().map(|&own| parts[own].clone()));
    let mut places = vec![0; order.len()];
    (order.iter().enumerate()).for_each(|(new, &old)| places[old] = new);
    (root.proxies.iter_mut()).for_each(|own| own.renumber(|old| places[old]));
    root.children =
        Vec::from_par_iter((tiles.par_iter()).filter_map(|tiles| surface::build(&parts, tiles)));
    let mut grower = Grower {
        parts: &parts,
        boxes: order.iter().map(|&own| boxes[own]).collect(),
        settings,
        end: root.proxies.first().map_or(f32::MAX, Proxy::visible_error),
        per_part: (bytes / TRIANGLE_BYTES / parts.len().max(1)).min(ENTITY_COST),
    };
    while let Some(mut top) = top.clone().filter(|_| grower.per_part > 0) {
        grower.fill(&mut top);
        let groups = pruned(top);
        if groups.iter().map(|own| own.to_bytes().len()).sum::<usize>() <= bytes {
            root.children.extend(groups);
            break;
        }
        grower.per_part /= 2;
    }
    order
}

fn union(boxes: &[Bounds]) -> Bounds {
    Bounds::of_points(boxes.iter().flat_map(|own| [own.min, own.max]))
}

/// The sets of units that are drawn as chunks: ground in tiles, and single large meshes.
fn surfaces(parts: &[Part], units: &[Unit], bounds: &impl Fn(&Unit) -> Bounds) -> Vec<Vec<usize>> {
    let sources = BTreeMap::from_iter(units.iter().map(|own| (own.mesh, own.primitives)));
    let outline = |source| match units.len() {
        1 => Outline::default(),
        _ => Outline::of(source),
    };
    let outlines = Vec::from_par_iter(sources.par_iter().map(|own| outline(own.1)));
    let meshes = Vec::from_iter(sources.into_keys());
    let tiles = units.iter().map(|unit| {
        let outline = meshes.partition_point(|&own| own < unit.mesh);
        (outline, parts[unit.parts.start].transform)
    });
    let mut sets = joined(&Vec::from_iter(&outlines), &Vec::from_iter(tiles));
    sets.retain(|set| {
        let boxes = Vec::from_iter(set.iter().map(|&own| bounds(&units[own])));
        set.len() == units.len() || union(&boxes).diagonal() >= NARROWEST_GROUND
    });
    let tiles = sets.concat();
    for (number, unit) in units.iter().enumerate() {
        let (triangles, copies) = (triangle_count(unit.primitives), unit.copies);
        let Bounds { min, max } = bounds(unit);
        if surface::is_large(triangles, max - min, copies) && !tiles.contains(&number) {
            sets.push(vec![number]);
        }
    }
    sets
}

/// The groups of a cell, with no proxies yet. `place` adds a unit's parts to the order.
fn lay_out(
    octree: &Octree<usize>,
    cell: Cell,
    order: &mut Vec<usize>,
    place: &mut impl FnMut(usize, &mut Vec<usize>) -> Range<usize>,
) -> Group {
    let (first, mut group) = (order.len(), Group::default());
    if let Some(node) = octree.get(cell) {
        let children = node.children.iter();
        group.children = (children.map(|&own| lay_out(octree, own, order, place))).collect();
        (node.members.iter()).for_each(|own| _ = place(own.0, order));
    }
    group.parts = first..order.len();
    group
}

/// A group if it has proxies, or else those below it that have.
fn pruned(mut group: Group) -> Vec<Group> {
    let children = std::mem::take(&mut group.children).into_iter();
    group.children = children.flat_map(pruned).collect();
    match group.proxies.is_empty() {
        true => group.children,
        false => vec![group],
    }
}

struct Grower<'a> {
    parts: &'a [Part<'a>],
    boxes: Vec<Bounds>,
    settings: &'a ProxySettings,
    /// The width of a pixel at which the root takes over.
    end: f32,
    /// The triangles that a leaf may hold for each part.
    per_part: usize,
}

/// Something that a node is made of.
enum Below<'a> {
    Part(usize),
    Node(&'a Proxy),
}

impl Grower<'_> {
    /// Builds the proxies of a group and of all below it.
    fn fill(&self, group: &mut Group) {
        (group.children.par_iter_mut()).for_each(|own| self.fill(own));
        let load = |pixel: f32| {
            let each = self.below(group, pixel).into_iter().map(|own| match own {
                Below::Part(part) => Load {
                    triangles: (self.parts[part].level_at(pixel))
                        .map_or(0, |own| own.triangles.len()),
                    allowance: self.per_part,
                },
                Below::Node(proxy) => Load {
                    triangles: proxy.level_at(pixel).triangle_count(),
                    allowance: allowance(proxy.chain.levels[0].triangle_count()),
                },
            });
            each.sum()
        };
        let diameter = union(&self.boxes[group.parts.clone()]).diagonal();
        let firsts = group.children.iter().filter_map(|own| own.proxies.first());
        let merged = firsts.filter(|own| own.kind == ProxyKind::Merged);
        let least = merged.map(Proxy::visible_error).fold(0.0, f32::max);
        let Some(pixel) = joining_pixel(diameter, least, load).filter(|&own| own < self.end) else {
            return;
        };
        let below = self.below(group, pixel).into_iter();
        let pieces = below.flat_map(|own| match own {
            Below::Part(part) => vec![(self.parts[part].clone(), part)],
            Below::Node(proxy) => proxy.pieces(self.parts, pixel).collect(),
        });
        let bytes = BAKED.0 * usize::from(group.parts.len() >= BAKED.1);
        let proxies = lent(pieces, |own| node(own, pixel, self.settings, bytes));
        group.proxies = Vec::from_iter(proxies.into_iter().filter_map(|own| own.before(self.end)));
        let first = group.proxies.first();
        if let Some(end) = first.map(|own| match own.kind {
            ProxyKind::Merged => pixel,
            _ => own.visible_error(),
        }) {
            group.children.iter_mut().for_each(|own| own.end_at(end));
        }
    }

    /// What is drawn under a group where a pixel is this wide, if nothing is baked.
    fn below<'g>(&self, group: &'g Group, pixel: f32) -> Vec<Below<'g>> {
        let own = (group.children.last()).map_or(group.parts.start, |own| own.parts.end);
        let is_drawn = |&part: &usize| self.boxes[part].diagonal() >= SPECK_PIXELS * pixel;
        let mut all = Vec::from_iter((own..group.parts.end).filter(is_drawn).map(Below::Part));
        for child in &group.children {
            let is_due =
                |own: &&Proxy| own.kind == ProxyKind::Merged && own.visible_error() <= pixel;
            match child.proxies.first().filter(is_due) {
                Some(proxy) => all.push(Below::Node(proxy)),
                None => all.extend(self.below(child, pixel)),
            }
        }
        all
    }
}
