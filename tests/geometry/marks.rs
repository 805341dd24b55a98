//! Locks, importance and the application's own attributes.

use bevy_geomorph::{
    glam::Vec3,
    mesh::{Semantic, TriMesh},
};

use crate::common::*;

fn hills() -> TriMesh {
    sheet(32, 32, |at| {
        at.extend(0.05 * (9.0 * at.x).sin() * (7.0 * at.y).cos())
    })
}

fn stays(source: &TriMesh, wanted: impl Fn(Vec3) -> bool, level: &[TriMesh]) -> bool {
    let mut kept = source.positions.iter().filter(|&&p| wanted(p));
    kept.all(|p| corners(level).any(|triangle| triangle.contains(p)))
}

#[test]
fn a_locked_border_stays_exactly_as_it_is() {
    let on_border = |p: Vec3| p.x.fract() == 0.0 || p.y.fract() == 0.0;
    for method in METHODS {
        let mut settings = with(method);
        settings.lock_border = true;
        let chain = chain(&[hills()], &settings);
        assert!(
            chain.levels.last().unwrap().triangle_count() < 160,
            "{method}"
        );
        for frame in frames(&chain) {
            assert!(stays(&hills(), on_border, &frame), "{method}");
            assert_eq!(open_edges(&frame), 4 * 32, "{method}");
        }
    }
}

#[test]
fn locked_vertices_stay() {
    let locked = |p: Vec3| p.x == 0.5 && p.y > 0.5;
    let source = painted(hills(), Semantic::Lock, |p| [f32::from(locked(p))]);
    for method in METHODS {
        let level = level(std::slice::from_ref(&source), &with(method), 64);
        assert!(
            level.triangle_count() <= 64 && stays(&source, locked, &level.primitives),
            "{method}"
        );
    }
}

#[test]
fn important_vertices_keep_more_detail() {
    let importance = |p: Vec3| [if p.x > 0.0 { 8.0 } else { 1.0 }];
    let source = [painted(sphere(20), Semantic::Importance, importance)];
    for method in METHODS {
        let level = reduced(&source, &with(method), 600);
        let right = corners(&level)
            .filter(|[a, b, c]| (a + b + c).x > 0.0)
            .count();
        assert!(right > 360, "{method}: {right}");
    }
}

#[test]
fn custom_attributes_are_blended_and_labels_are_not() {
    let (heat, side) = (
        Semantic::Custom("_HEAT".into()),
        Semantic::Label("_SIDE".into()),
    );
    let source = painted(grid(20), heat.clone(), |p| [p.x + 2.0 * p.y]);
    let source = [painted(source, side.clone(), |p| {
        [if p.x < 0.5 { 3.0 } else { 7.0 }]
    })];
    for method in METHODS {
        for frame in frames(&chain(&source, &with(method))) {
            for (p, [heat]) in frame[0].positions.iter().zip(rows(&frame[0], heat.clone())) {
                assert!((p.x + 2.0 * p.y - heat).abs() < 1e-3, "{method}");
            }
            assert!(
                rows(&frame[0], side.clone())
                    .iter()
                    .all(|own| [[3.0], [7.0]].contains(own))
            );
        }
    }
}
