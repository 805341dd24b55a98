//! The default metric.

use glam::Vec3A;
use wide::f32x4;

use super::{Estimate, Metric, Pairs, View, obey_locks, tie_break};
use crate::{
    contract::{
        quadric::{Factors, PairQuadric, Sym3x4},
        star::Star,
        tune::tune,
    },
    mesh::Vec3x4,
};

pub(in crate::contract) struct Hybrid;

#[inline(always)]
fn keep_volume(
    free: Vec3x4,
    factors: &Factors,
    normal: Vec3x4,
    offset: f32x4,
    soft: f32x4,
) -> Vec3x4 {
    let way = factors.solve(normal);
    free + way * ((offset - normal.dot(free)) / (normal.dot(way) + soft))
}

impl Metric for Hybrid {
    #[inline]
    fn face_weight(length: f32, spread: f32) -> f32 {
        (length + tune(3, 0.0) * spread) / (length * length + 1e-6 * spread * spread + 1e-30)
    }

    #[inline(always)]
    fn estimate(&self, view: View, pairs: Pairs, _: &mut Star) -> Estimate {
        let (a, b, quadric) = view.pairs(pairs);
        let (mut offset, factors) = quadric.minimum();
        let area = a.area + b.area + 1e-20;
        if tune(4, 1.0) > 0.0 {
            offset = keep_volume(
                offset,
                &factors,
                (a.normal + b.normal) * f32x4::splat(0.85),
                b.normal.dot(quadric.edge) - (a.normal + b.normal).dot(quadric.edge) * 0.075,
                area * tune(5, 0.02),
            );
        }
        let (offset, barred) = obey_locks(&a, &b, quadric.edge, offset);
        let price = area.powf_simd(f32x4::splat(tune(6, 0.0)));
        let memory = (a.error * a.weight + b.error * b.weight) * tune(7, 0.0);
        let cost = (quadric.at(offset) + tie_break(&quadric) + memory) * price + barred;
        Estimate {
            cost,
            attribute_price: price,
            offset,
        }
    }

    #[inline(always)]
    fn place(&self, view: View, star: &Star, _: &impl Fn(u32) -> Vec3A) -> Option<Vec3A> {
        let [a, b] = star.pair.map(|vertex| view.site(vertex));
        let (mut first, mut second) = (Sym3x4::default(), Sym3x4::default());
        for faces in &star.faces {
            let length = faces.normal.length_squared().sqrt() + 1e-20;
            let weight = if tune(8, 0.0) > 0.0 {
                f32x4::splat(12.0 / (a.area + b.area + 1e-20))
            } else {
                f32x4::ONE / length
            };
            first = first + Sym3x4::plane(faces.normal, weight & !faces.second);
            second = second + Sym3x4::plane(faces.normal, weight & faces.second);
        }
        let live = tune(9, 0.5);
        let (first, second) = (
            first.sum() * live + a.matrix * (1.0 - live),
            second.sum() * live + b.matrix * (1.0 - live),
        );
        let quadric = PairQuadric::new(
            Sym3x4::splat(first),
            Sym3x4::splat(second),
            Vec3x4::splat(star.edge),
        );
        let (free, factors) = quadric.minimum();
        let (normal, offset) = star.volume_plane();
        let soft = f32x4::splat((a.area + b.area) * tune(5, 0.02) + 1e-20);
        Some(keep_volume(free, &factors, Vec3x4::splat(normal), offset.into(), soft).first())
    }
}
