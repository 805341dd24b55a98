//! The peak of the heap while a chain is built.

use bevy_geomorph::{
    chain::{Chain, Method},
    mesh::TriMesh,
};

use crate::{common::*, heap::with_peak};

fn peak(source: Vec<TriMesh>, method: Method, percent: f32) -> usize {
    with_peak(1, || {
        Chain::build(source, &settings(method, errors(&[percent]))).unwrap()
    })
    .1
}

#[test]
#[ignore = "needs ../shared/models"]
fn patches_needs_less_memory_than_quadric() {
    for name in [
        "1002_tray_bottom.STL",
        "couplingdown.ply",
        "turbine.ply",
        "rocker-arm.obj",
        "fandisk.obj",
        "stanford-bunny.obj",
    ] {
        let source = scan(name);
        for percent in [0.1, 1.0] {
            let [patches, quadric] =
                [Method::Patches, Method::Quadric].map(|m| peak(source.clone(), m, percent));
            println!("{name} at {percent}%: {patches} bytes, quadric {quadric}");
            assert!(patches < quadric);
        }
    }
}
