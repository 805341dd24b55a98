//! What each mesh looks like as a part of its model.

use glam::{Affine3A, Quat, Vec3, Vec3A};

use super::{Instance, Model, model::Geometry};
use crate::{
    appearance::{AlphaMode, Contact, Material, Object, Scene, Spot, contacts},
    chain::{LAYER_REACH, Layering, Looks, Member, Placed, judge_together, largest_size},
    mesh::{Bounds, Frame, TriMesh, triangle_count},
    metro::{Caster, Hit, Surface},
};

/// Layers are looked for between this many instances of each mesh. The others are taken to be
/// placed alike.
const INSTANCES: usize = 4;
/// A small mesh looks at least this share as far for another layer as the whole model would.
const LEAST_REACH: f32 = 0.2;

/// Two layers count only where the upper one has this much room in front of it.
const ROOM: f32 = 0.05 * Frame::SIZE;
/// A model whose instances have more than this many times the triangles of its meshes would take
/// too long to draw. Each of its meshes is judged strictly by itself.
const MOST_COPIES: usize = 8;

/// What is known of a model beyond its triangles.
#[derive(Default)]
pub(super) struct ModelLooks {
    pub meshes: Vec<Looks>,
    /// Its instances, and the size in pixels up to which they are judged together.
    ensemble: Option<(Vec<Placed>, f32)>,
}

impl Model {
    pub(super) fn looks(&mut self) -> ModelLooks {
        let mut all: Vec<Looks> = (self.materials().into_iter().enumerate())
            .map(|(mesh, materials)| Looks {
                materials,
                is_guess: self.has_open_materials(mesh),
                ..Looks::default()
            })
            .collect();
        let bounds: Vec<_> = self
            .meshes
            .iter()
            .map(|m| Bounds::of(m.primitives()))
            .collect();
        let drawn = |own: &&Instance| {
            own.transform.inverse().is_finite()
                && triangle_count(self.meshes[own.mesh].primitives()) > 0
        };
        let instances: Vec<Instance> = self.instances.iter().filter(drawn).copied().collect();
        let corners = instances
            .iter()
            .flat_map(|own| corners(bounds[own.mesh]).map(|at| own.transform.transform_point3(at)));
        let whole = Bounds::of_points(corners.filter(|corner| corner.is_finite()));
        for instance in instances.iter().rev() {
            let (looks, own) = (
                &mut all[instance.mesh],
                bounds[instance.mesh].diagonal() * instance.scale(),
            );
            let rotation = instance.transform.to_scale_rotation_translation().1;
            looks.rotation = Some(rotation.normalize())
                .filter(|turn| turn.is_finite())
                .unwrap_or(Quat::IDENTITY);
            // The smallest instance is the one that meets the strictest limit.
            let size = Some(whole.diagonal() / own).filter(|_| instances.len() > 1);
            looks.model_size = size.map(|size| size.max(looks.model_size.unwrap_or(1.0)));
        }
        let frame = Frame::of(whole);
        let triangles = |mesh: usize| triangle_count(self.meshes[mesh].primitives());
        let stored: usize = (0..all.len()).map(triangles).sum();
        let drawn: usize = instances.iter().map(|own| triangles(own.mesh)).sum();
        let mut ensemble = None;
        if instances.len() > 1 && drawn <= MOST_COPIES * stored && whole.diagonal().is_normal() {
            let place = |own: &Instance| Placed {
                member: own.mesh,
                transform: frame.transform() * own.transform,
                scale: frame.enter_length(own.scale()),
            };
            let size = largest_size(stored);
            instances
                .iter()
                .for_each(|own| all[own.mesh].judged_up_to = Some(size));
            ensemble = Some((instances.iter().map(place).collect(), size));
        }
        if instances.len() > 1 {
            let layering = self.layering(&all, instances, &bounds, frame);
            layering
                .into_iter()
                .for_each(|(mesh, own)| all[mesh].layering.push(own));
        }
        ModelLooks {
            meshes: all,
            ensemble,
        }
    }

    /// Raises the visible errors of the meshes that are `judged`, where they look worse together
    /// than each did alone.
    pub(super) fn judge_as_a_whole(&mut self, looks: &ModelLooks, judged: impl Fn(usize) -> bool) {
        let Some((placed, size)) = &looks.ensemble else {
            return;
        };
        let mut members = Vec::new();
        for (index, (mesh, looks)) in self.meshes.iter().zip(&looks.meshes).enumerate() {
            let coarser = mesh
                .chain()
                .filter(|_| judged(index))
                .map_or(&[][..], |own| &own.levels[1..]);
            let each = coarser
                .iter()
                .map(|level| (&level.primitives[..], level.visible_error));
            let (levels, errors) = std::iter::once((mesh.primitives(), 0.0))
                .chain(each)
                .unzip();
            members.push(Member {
                levels,
                errors,
                materials: &looks.materials,
            });
        }
        judge_together(&mut members, placed, *size);
        let errors: Vec<_> = members.into_iter().map(|member| member.errors).collect();
        for (mesh, errors) in self.meshes.iter_mut().zip(errors) {
            if let Geometry::Chain(chain) = &mut mesh.geometry {
                let each = chain.levels.iter_mut().zip(errors);
                each.for_each(|(level, error)| level.visible_error = error);
            }
        }
    }

    /// Whether a primitive leaves its material to the game: it has none, or a choice of several.
    fn has_open_materials(&self, mesh: usize) -> bool {
        let has_variants =
            |own: &serde_json::Value| own["extensions"]["KHR_materials_variants"].is_object();
        self.material_objects(mesh)
            .any(|material| material.is_null())
            || self.primitive_objects(mesh).any(has_variants)
    }

    /// Each place where one instance lies just over another, once for each of the two meshes.
    fn layering(
        &self,
        looks: &[Looks],
        mut instances: Vec<Instance>,
        bounds: &[Bounds],
        frame: Frame,
    ) -> Vec<(usize, Layering)> {
        let mut counts = vec![0; looks.len()];
        instances.retain(|instance| {
            counts[instance.mesh] += 1;
            counts[instance.mesh] <= INSTANCES
        });
        let (mut objects, mut placements) = (Vec::new(), Vec::new());
        for (number, instance) in instances.iter().enumerate() {
            let (to_frame, own) = (
                frame.transform() * instance.transform,
                bounds[instance.mesh],
            );
            let size = frame.enter_length(own.diagonal() * instance.scale()) / Frame::SIZE;
            let placement = Placement {
                instance: number,
                mesh: instance.mesh,
                first_object: objects.len(),
                to_own: Frame::of(own).transform() * to_frame.inverse(),
                reach: LAYER_REACH * size.max(LEAST_REACH),
            };
            let materials: &[Material] = &looks[instance.mesh].materials;
            let primitives = self.meshes[instance.mesh]
                .primitives()
                .iter()
                .zip(materials);
            objects
                .extend(primitives.map(|(mesh, material)| Object::new(mesh, material, to_frame)));
            placements.resize(objects.len(), placement);
        }
        let placed = |Object {
                          mesh, transform, ..
                      }: &Object| {
            let positions = mesh
                .positions
                .iter()
                .map(|&at| transform.transform_point3(at));
            TriMesh::new(positions.collect(), mesh.triangles.clone())
        };
        let surface =
            Surface::in_frame(&Vec::from_iter(objects.iter().map(placed)), Frame::IDENTITY);
        let scene = Scene::new(objects);
        let of = |number: u32| &placements[scene.numbering.locate(number).0];
        let apart = |over, under| of(over).instance != of(under).instance;
        let mut found = contacts(&scene, &surface, |number| of(number).reach, apart);
        // Moving layers apart costs both meshes some likeness, which is wasted where neither shows.
        let mut caster = Caster::new(&surface);
        found.retain(|Contact { over, outward, .. }| {
            let is_solid = |number| {
                scene.objects[scene.numbering.locate(number).0]
                    .material
                    .alpha_mode
                    == AlphaMode::Opaque
            };
            let covers = |hit: &Hit| hit.triangle != over.triangle && is_solid(hit.triangle);
            !caster.any((over.point + *outward * 1e-2, *outward), ROOM, covers)
        });
        let for_both = |contact: Contact| {
            [
                (contact.over, [true, false]),
                (contact.under, [false, true]),
            ]
            .map(|(spot, own)| {
                let placement = of(spot.triangle);
                let contact = placement.own_contact(contact, &scene);
                (placement.mesh, Layering { contact, own })
            })
        };
        let all = found.into_iter().flat_map(for_both);
        all.filter(|(_, own)| own.contact.outward.is_normalized())
            .collect()
    }
}

/// An instance among the objects of a scene.
#[derive(Clone, Copy)]
struct Placement {
    instance: usize,
    mesh: usize,
    first_object: usize,
    /// From the scene's frame to the mesh's.
    to_own: Affine3A,
    reach: f32,
}

impl Placement {
    /// A contact in the mesh's frame, with the numbers that its own triangles have there.
    fn own_contact(&self, contact: Contact, scene: &Scene) -> Contact {
        let first = scene.numbering.number(self.first_object, 0);
        let [over, under] = [contact.over, contact.under].map(|spot| Spot {
            triangle: spot.triangle.wrapping_sub(first),
            point: self.to_own.transform_point3a(spot.point),
            ..spot
        });
        Contact {
            over,
            under,
            area: contact.area * self.to_own.matrix3.determinant().abs().powf(2.0 / 3.0),
            outward: Vec3A::normalize_or_zero(self.to_own.transform_vector3a(contact.outward)),
        }
    }
}

fn corners(Bounds { min, max }: Bounds) -> impl Iterator<Item = Vec3> {
    (0..8).map(move |i| Vec3::from([0, 1, 2].map(|axis| [min, max][i >> axis & 1][axis])))
}
