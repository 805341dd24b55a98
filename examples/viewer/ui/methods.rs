//! The form for the settings of a chain.

use bevy_geomorph::{
    contract::{AttributeWeights, EdgeOperator, FeatureOptions, MemorylessOptions, Placement},
    patch::PatchOptions,
    prelude::*,
};

use super::super::overlay::Overlays;
use super::{
    egui::{ComboBox, Response, Slider, SliderClamping, Ui},
    widgets::{choice, grid, heading, length, list, row, slider},
};

/// An overlay brings its options along, whatever the method.
pub fn show(ui: &mut Ui, settings: &mut ChainSettings, overlays: &Overlays) {
    let method = settings.method;
    let has_patches = matches!(method, Method::Patches | Method::GreedyCuts);
    grid(ui, "chain", |ui| {
        row(ui, "Method", "The algorithm", |ui| {
            choice(ui, &mut settings.method, Method::ALL)
        });
        levels(ui, &mut settings.levels);
        if !has_patches && method != Method::Features {
            pair_threshold(ui, &mut settings.pair_threshold);
        }
    });
    ui.horizontal(|ui| {
        (ui.checkbox(&mut settings.lock_border, "Lock border"))
            .on_hover_text("Keeps open borders exactly as they are");
        (ui.checkbox(&mut settings.preserve_topology, "Preserve topology"))
            .on_hover_text("Keeps holes, handles and separate parts");
    });
    (ui.checkbox(&mut settings.use_materials, "Use materials"))
        .on_hover_text("Judges levels by pictures, and spends triangles where they can be seen");
    if !has_patches {
        (ui.checkbox(&mut settings.keep_coverage, "Keep coverage"))
            .on_hover_text("Leaves and other small parts grow as their neighbours go");
        ui.collapsing("Attribute weights", |ui| weights(ui, &mut settings.weights));
    }

    if method == Method::Quadric {
        section(ui, "Quadric options", |ui| {
            placement(ui, &mut settings.quadric.placement)
        });
    }
    if method == Method::Memoryless {
        section(ui, "Memoryless options", |ui| {
            memoryless(ui, &mut settings.memoryless)
        });
    }
    if method == Method::Features || overlays.edges.is_on {
        section(ui, "Feature options", |ui| {
            features(ui, &mut settings.features)
        });
    }
    if has_patches || overlays.patches.is_on {
        section(ui, "Patch options", |ui| patches(ui, &mut settings.patches));
    }
}

fn section(ui: &mut Ui, title: &str, rows: impl FnOnce(&mut Ui)) {
    heading(ui, title);
    grid(ui, title, rows);
}

fn levels(ui: &mut Ui, levels: &mut Levels) {
    let kinds = [
        ("Halving", Levels::default()),
        ("Ratios", Levels::Ratios(vec![0.5, 0.2, 0.05])),
        ("Triangles", Levels::Triangles(vec![5000, 1000, 200])),
        (
            "Errors",
            Levels::Errors([0.1, 0.5, 2.0].map(Length::Percent).into()),
        ),
    ];
    let kind = std::mem::discriminant(levels);
    let is_current = |example: &Levels| std::mem::discriminant(example) == kind;
    let current = kinds.iter().find(|(_, example)| is_current(example));
    let current = current.map_or("", |(name, _)| name);
    let help = "What decides the size of each level";
    row(ui, "Levels by", help, |ui| {
        let options = |ui: &mut Ui| {
            for (name, example) in kinds {
                if ui.selectable_label(name == current, name).clicked() && name != current {
                    *levels = example;
                }
            }
        };
        let kinds = ComboBox::from_id_salt("levels").selected_text(current);
        kinds.show_ui(ui, options).response
    });
    match levels {
        Levels::Halving { down_to } => row(ui, "Down to", "Triangles of the last level", |ui| {
            ui.add(slider(down_to, 1..=100_000).logarithmic(true))
        }),
        Levels::Ratios(all) => row(ui, "Shares", "Of the source's triangles", |ui| {
            list(ui, all)
        }),
        Levels::Triangles(all) => row(ui, "Counts", "For each mesh", |ui| list(ui, all)),
        Levels::Errors(all) => row(ui, "Distances", LENGTHS, |ui| list(ui, all)),
        _ => {}
    }
}

const LENGTHS: &str = "In model units, or with % in percent of the mesh's diagonal";

fn pair_threshold(ui: &mut Ui, threshold: &mut PairThreshold) {
    let mut is_auto = *threshold == PairThreshold::Auto;
    let help = "How close separate parts must be to merge";
    row(ui, "Pair threshold", help, |ui| {
        ui.checkbox(&mut is_auto, "Automatic")
    });
    match (is_auto, &mut *threshold) {
        (true, _) => *threshold = PairThreshold::Auto,
        (false, PairThreshold::Within(gap)) => row(ui, "Within", LENGTHS, |ui| length(ui, gap)),
        (false, _) => *threshold = PairThreshold::EDGES_ONLY,
    }
}

fn weights(ui: &mut Ui, weights: &mut AttributeWeights) {
    let rows = [
        ("Normals", &mut weights.normal),
        ("UVs", &mut weights.uv),
        ("Colours", &mut weights.color),
        ("Skin", &mut weights.skin),
        ("Blend shapes", &mut weights.blend_shape),
        ("Custom", &mut weights.custom),
    ];
    grid(ui, "weights", |ui| {
        for (name, weight) in rows {
            let weight = slider(weight, 0.0..=100.0).logarithmic(true);
            let help = "How much a change of it counts beside a change of shape";
            row(ui, name, help, |ui| ui.add(weight.smallest_positive(0.01)));
        }
    });
}

fn placement(ui: &mut Ui, placement: &mut Placement) {
    use Placement::{BestEndpoint, Midpoint, Optimal, RandomEndpoint};
    let all = [Optimal, BestEndpoint, RandomEndpoint, Midpoint];
    row(ui, "Placement", "Where a merged vertex goes", |ui| {
        choice(ui, placement, &all)
    });
}

fn memoryless(ui: &mut Ui, options: &mut MemorylessOptions) {
    placement(ui, &mut options.placement);
    let help = "Also keeps the area inside each border";
    row(ui, "Volume", help, |ui| {
        ui.checkbox(&mut options.preserve_volume, "Preserve")
    });
    let help = "The weight of the interior against that of borders";
    row(ui, "Lambda", help, |ui| {
        ui.add(slider(&mut options.lambda, 0.0..=1.0))
    });
    let help = "The least angle between the planes that fix a vertex";
    row(ui, "Alpha", help, |ui| {
        ui.add(slider(&mut options.alpha_degrees, 0.0..=45.0).suffix("°"))
    });
}

fn features(ui: &mut Ui, options: &mut FeatureOptions) {
    let operators = [EdgeOperator::Esod, EdgeOperator::Sod];
    let help = "An edge is a feature where the cosine of its bend is below this";
    row(ui, "Epsilon", help, |ui| epsilon(ui, &mut options.epsilon));
    let help = "How the bend is measured: Esod ignores noise";
    row(ui, "Operator", help, |ui| {
        choice(ui, &mut options.operator, &operators)
    });
    let help = "Lowers epsilon whenever no edge is removable";
    row(ui, "When stuck", help, |ui| {
        ui.checkbox(&mut options.relax, "Relax")
    });
}

/// Slides along the logarithm of the angle, as all the useful cosines are close to 1.
fn epsilon(ui: &mut Ui, epsilon: &mut f32) -> Response {
    let cosine = |degrees: f64| (degrees.to_radians().cos() * 1e5).round() / 1e5;
    let degrees = |cosine: f64| cosine.clamp(-1.0, 1.0).acos().to_degrees();
    let access = |new: Option<f64>| {
        *epsilon = new.map_or(*epsilon, |angle| cosine(angle) as f32);
        degrees(f64::from(*epsilon))
    };
    let slider = (Slider::from_get_set(180.0..=0.0, access).clamping(SliderClamping::Edits))
        .logarithmic(true)
        .smallest_positive(0.5)
        .custom_formatter(|angle, _| format!("{:.4}", cosine(angle)))
        .custom_parser(|text| {
            text.trim()
                .parse()
                .ok()
                .filter(|c: &f64| c.is_finite())
                .map(degrees)
        });
    ui.add(slider)
}

fn patches(ui: &mut Ui, options: &mut PatchOptions) {
    let help = "How far a face may turn from its patch";
    row(ui, "Patch angle", help, |ui| {
        ui.add(slider(&mut options.angle_degrees, 1.0..=60.0).suffix("°"))
    });
    let help = "An edge that bends more bounds patches and features";
    row(ui, "Sharp angle", help, |ui| {
        ui.add(slider(&mut options.sharp_degrees, 1.0..=89.0).suffix("°"))
    });
    let help = "Holes, bumps and cracks up to this size";
    row(ui, "Remove features", help, |ui| {
        length(ui, &mut options.remove_features)
    });
    let help = "How many times larger that size is at each level";
    row(ui, "Feature growth", help, |ui| {
        ui.add(slider(&mut options.feature_growth, 1.0..=100.0).logarithmic(true))
    });
}
