//! The colour of a point on a triangle.
//!
//! The light is one sun and an even ambient light, as bright as in Bevy at 2,500 lux and 600
//! candela a square metre with the default exposure. Surfaces reflect it by Lambert's law and GGX.

use std::f32::consts::PI;

use glam::{Mat3A, Vec2, Vec3, Vec3A, Vec4, Vec4Swizzles};

use super::{AlphaMode, Camera, Material, Object, Sample, Texture, raster::Face};
use crate::mesh::{Semantic, TriMesh};

/// The direction to the sun in the view, and the one halfway between that and the camera.
const SUN: Vec3A = Vec3A::new(-0.48, 0.64, 0.6);
const HALFWAY: Vec3A = Vec3A::new(-0.268_33, 0.357_77, 0.894_43);
const SUNLIGHT: f32 = 2.5;
const AMBIENT: f32 = 0.6;
/// The share of the ambient light that a white surface gives back in Bevy.
const AMBIENT_DIFFUSE: f32 = 0.45;
/// What a surface that is not a metal mirrors when it is seen squarely.
const REFLECTANCE: f32 = 0.04;
/// The share of a pixel's area over which textures are averaged. Bevy makes no mipmaps, so its
/// textures are noisy. Averaging less than a pixel leaves about as much of that noise.
const FOOTPRINT: f32 = 0.25;

/// The attributes of a primitive that are drawn.
#[derive(Clone, Copy)]
pub(crate) struct Vertices<'a> {
    normals: Option<&'a [[f32; 3]]>,
    tangents: Option<&'a [[f32; 4]]>,
    /// With the numbers a vertex.
    colors: Option<(&'a [f32], usize)>,
    uvs: [Option<&'a [[f32; 2]]>; 2],
}

impl<'a> Vertices<'a> {
    pub fn of(mesh: &'a TriMesh) -> Self {
        let values = |semantic| Some(&mesh.attribute(&semantic)?.values[..]);
        Self {
            normals: values(Semantic::Normal).map(|all| all.as_chunks().0),
            tangents: values(Semantic::Tangent).map(|all| all.as_chunks().0),
            colors: (mesh.attribute(&Semantic::Color(0))).map(|all| (&all.values[..], all.width)),
            uvs: [0, 1].map(|set| values(Semantic::TexCoord(set)).map(|all| all.as_chunks().0)),
        }
    }

    #[inline(always)]
    fn color(&self, vertex: u32) -> Vec4 {
        match self.colors {
            None => Vec4::ONE,
            Some((all, 3)) => Vec3::from_slice(&all[3 * vertex as usize..]).extend(1.0),
            Some((all, _)) => Vec4::from_slice(&all[4 * vertex as usize..]),
        }
    }

    /// The first set of texture coordinates, and then the second.
    #[inline(always)]
    pub fn uvs(&self, vertex: u32) -> Vec4 {
        let [[x, y], [z, w]] = self
            .uvs
            .map(|set| set.map_or([0.0; 2], |all| all[vertex as usize]));
        Vec4::new(x, y, z, w)
    }
}

/// A material on one triangle.
pub(super) struct Paint<'a> {
    material: &'a Material,
    colors: [Vec4; 3],
    uvs: [Vec4; 3],
    /// For each set of coordinates, the area over which textures are averaged.
    footprints: [f32; 2],
}

#[inline(always)]
fn mix([a, b, c]: [Vec4; 3], weights: Vec3) -> Vec4 {
    a * weights.x + b * weights.y + c * weights.z
}

impl<'a> Paint<'a> {
    /// Textures are averaged over `share` of the triangle.
    #[inline(always)]
    pub fn new(
        vertices: &Vertices,
        material: &'a Material,
        triangle: [u32; 3],
        share: f32,
    ) -> Self {
        let [a, b, c] = triangle;
        let uvs = [vertices.uvs(a), vertices.uvs(b), vertices.uvs(c)];
        let products = (uvs[1] - uvs[0]) * (uvs[2] - uvs[0]).yxwz();
        let areas = [products.x - products.y, products.z - products.w];
        Self {
            material,
            colors: [vertices.color(a), vertices.color(b), vertices.color(c)],
            uvs,
            footprints: areas.map(|area| 0.5 * share * area.abs()),
        }
    }

    #[inline(always)]
    fn sample(&self, texture: &Option<Texture>, uvs: Vec4) -> Vec4 {
        match texture {
            None => Vec4::ONE,
            Some(texture) => {
                let footprint = self.footprints[usize::from(texture.tex_coord > 0)];
                texture.sample(texture.pick(uvs), footprint)
            }
        }
    }

    /// The base colour and alpha at the point with these weights of the corners.
    #[inline(always)]
    pub fn base_color(&self, weights: Vec3) -> Vec4 {
        let texel = self.sample(&self.material.base_color_texture, mix(self.uvs, weights));
        self.material.base_color * mix(self.colors, weights) * texel
    }

    #[inline(always)]
    pub fn emissive(&self, weights: Vec3) -> Vec3A {
        let texel = self.sample(&self.material.emissive_texture, mix(self.uvs, weights));
        Vec3A::from(self.material.emissive) * Vec3A::from_vec4(texel)
    }
}

/// An object as one camera sees it.
pub(super) struct Shader<'a> {
    pub object: Object<'a>,
    vertices: Vertices<'a>,
    normal_to_view: Mat3A,
    /// The sign of the area of a face that is seen from its front.
    front: f32,
}

impl<'a> Shader<'a> {
    pub fn new(object: Object<'a>, camera: &Camera) -> Self {
        let matrix = (camera.to_pixels.matrix3 * object.transform.matrix3).as_dmat3();
        let normal_to_view = matrix.inverse().transpose() * matrix.x_axis.length();
        Self {
            object,
            vertices: Vertices::of(object.mesh),
            normal_to_view: normal_to_view.as_mat3().into(),
            front: matrix.determinant().signum() as f32,
        }
    }

    /// The paint of a face, with textures averaged over `pixels`.
    #[inline(always)]
    fn paint(&self, face: &Face, pixels: f32) -> Paint<'a> {
        let triangle = self.object.mesh.triangles[face.triangle as usize];
        let share = 2.0 * pixels * face.inverse_area.abs();
        Paint::new(&self.vertices, self.object.material, triangle, share)
    }

    /// Tells whether the alpha at a pixel of a face reaches `cutoff`.
    pub fn mask(&self, face: &Face, cutoff: f32) -> impl Fn(Vec2) -> bool {
        // A mipmap would fade the thin parts of a mask, so this reads about one texel.
        let texture = self.object.material.base_color_texture.as_ref();
        let mut paint = self.paint(face, FOOTPRINT);
        if texture.is_some() {
            paint.footprints = paint.footprints.map(|area| area.min(MASK_FOOTPRINT));
        }
        move |pixel| paint.base_color(face.weights(pixel)).w >= cutoff
    }

    #[inline(always)]
    pub fn lit(&self, face: &'a Face) -> Lit<'a> {
        let (paint, [a, b, c]) = (self.paint(face, FOOTPRINT), face.corners.map(Vec3A::from));
        let normals = match self.vertices.normals {
            None => [(b - a).cross(c - a) * face.inverse_area; 3],
            Some(all) => {
                let side = self.front * face.inverse_area.signum();
                let triangle = self.object.mesh.triangles[face.triangle as usize];
                triangle.map(|v| self.normal_to_view * Vec3A::from(all[v as usize]) * side)
            }
        };
        let tangents = match &paint.material.normal_texture {
            Some(Texture { image: Some(_), .. })
                if let Some(own) = self.flat_tangents(face, normals[0]) =>
            {
                Some(own)
            }
            Some(texture @ Texture { image: Some(_), .. }) => {
                let [p, q, r] = paint.uvs.map(|uvs| texture.pick(uvs));
                let (q, r) = (q - p, r - p);
                let along = [(b - a) * r.y - (c - a) * q.y, (b - a) * r.x - (c - a) * q.x];
                Some(along.map(|way| way.normalize_or_zero() * q.perp_dot(r).signum()))
            }
            _ => None,
        };
        Lit {
            face,
            paint,
            normals,
            tangents,
        }
    }

    /// The mesh's own tangent and bitangent, if they are the same all over the face. Those of a
    /// proxy are, and they do not lie in its plane.
    #[inline(always)]
    fn flat_tangents(&self, face: &Face, normal: Vec3A) -> Option<[Vec3A; 2]> {
        let (all, side) = (self.vertices.tangents?, face.inverse_area.signum());
        let [a, b, c] = self.object.mesh.triangles[face.triangle as usize].map(|v| all[v as usize]);
        (a == b && a == c).then(|| {
            let right = (self.normal_to_view * Vec3A::from_slice(&a)).normalize_or_zero();
            let up = normal.normalize_or_zero().cross(right) * a[3];
            [right * side * self.front, up * self.front]
        })
    }
}

/// The most of a texture's area that an alpha mask is averaged over.
const MASK_FOOTPRINT: f32 = 1.0 / (512.0 * 512.0);

/// A face in the light.
pub(super) struct Lit<'a> {
    face: &'a Face,
    paint: Paint<'a>,
    normals: [Vec3A; 3],
    /// The directions to the right of and up the normal map, if there is one.
    tangents: Option<[Vec3A; 2]>,
}

impl Lit<'_> {
    /// The light at a pixel, times its alpha, and that alpha.
    #[inline(always)]
    pub fn color(&self, pixel: Vec2) -> Vec4 {
        let (weights, paint) = (self.face.weights(pixel), &self.paint);
        let (base, material) = (paint.base_color(weights), paint.material);
        let light = match material.unlit {
            true => Vec3A::from_vec4(base),
            false => self.reflected(Vec3A::from_vec4(base), weights) + paint.emissive(weights),
        };
        let alpha = self.alpha(base);
        // The order also turns what is not a number into black.
        (light.max(Vec3A::ZERO) * alpha)
            .min(Vec3A::ONE)
            .extend(alpha)
    }

    /// What lies at a pixel, apart from the light. `to_world` turns a normal out of the view.
    #[inline(always)]
    pub fn sample(&self, pixel: Vec2, to_world: &Mat3A) -> Sample {
        let (weights, paint) = (self.face.weights(pixel), &self.paint);
        let (base, uvs) = (paint.base_color(weights), mix(paint.uvs, weights));
        let (color, normal) = (Vec3A::from_vec4(base), self.normal(weights, uvs));
        let normal = (*to_world * normal).normalize_or_zero();
        let sample = match paint.material.unlit {
            true => Sample::new(Vec3A::ZERO, normal, [0.0, 1.0, 0.0], color),
            false => {
                let [metallic, roughness] = self.finish(uvs);
                let occlusion = paint.sample(&paint.material.occlusion_texture, uvs).x;
                let finish = [occlusion, roughness, metallic];
                Sample::new(color, normal, finish, paint.emissive(weights))
            }
        };
        sample * self.alpha(base)
    }

    #[inline(always)]
    fn alpha(&self, base: Vec4) -> f32 {
        match self.paint.material.alpha_mode {
            AlphaMode::Blend => base.w.clamp(0.0, 1.0),
            _ => 1.0,
        }
    }

    /// In the view.
    #[inline(always)]
    fn normal(&self, weights: Vec3, uvs: Vec4) -> Vec3A {
        let (paint, [a, b, c]) = (&self.paint, self.normals);
        let normal = (a * weights.x + b * weights.y + c * weights.z).normalize_or(Vec3A::Z);
        let Some([right, up]) = self.tangents else {
            return normal;
        };
        let bent = paint.sample(&paint.material.normal_texture, uvs) * 2.0 - 1.0;
        (right * bent.x + up * bent.y + normal * bent.z).normalize_or(normal)
    }

    /// How metallic and how rough the surface is.
    #[inline(always)]
    fn finish(&self, uvs: Vec4) -> [f32; 2] {
        let material = self.paint.material;
        let texel = self.paint.sample(&material.metallic_roughness_texture, uvs);
        [material.metallic * texel.z, material.roughness * texel.y]
    }

    #[inline(always)]
    fn reflected(&self, base: Vec3A, weights: Vec3) -> Vec3A {
        let paint = &self.paint;
        let (material, uvs) = (paint.material, mix(paint.uvs, weights));
        let (normal, [metallic, roughness]) = (self.normal(weights, uvs), self.finish(uvs));
        let diffuse = base * (1.0 - metallic);
        let specular = Vec3A::splat(REFLECTANCE).lerp(base, metallic);

        let (to_sun, to_camera) = (normal.dot(SUN).max(0.0), normal.z.max(1e-4));
        // Bevy keeps highlights from becoming smaller than this roughness makes them.
        let width = roughness.max(0.089).powi(2);
        let lobe = 1.0 + normal.dot(HALFWAY).powi(2) * (width * width - 1.0);
        let masking = 2.0 * to_sun * to_camera * (1.0 - width) + (to_sun + to_camera) * width;
        let highlight = 0.5 * width * width / (lobe * lobe * masking);
        let direct = (diffuse + specular * highlight) * (to_sun * SUNLIGHT / PI);

        // A rough surface mirrors less of the sky, and a smooth one more towards its outline.
        let rim = (1.0 - roughness).powi(2).min((1.0 - to_camera).powi(6)) * (1.0 - roughness);
        let mirrored = specular * (1.0 - 0.55 * roughness - rim) + rim;
        let occlusion = paint.sample(&material.occlusion_texture, uvs).x;
        direct + (diffuse * AMBIENT_DIFFUSE + mirrored) * (AMBIENT * occlusion)
    }
}
