//! Restores what glTF demands of values that have been through lossy compression.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::{
    Document,
    accessor::{Accessor, Component, Layout, Reader},
    document::{Array, Usage},
    encode::normalize_directions,
    json::{self, whole},
};
use crate::formats::error::Result;

impl Document {
    /// Gives the `decoded` accessors unit directions, colours in range, weights that add up to 1
    /// and true bounds.
    pub(super) fn mend(&mut self, decoded: &BTreeSet<usize>) -> Result<()> {
        let reader = self.reader();
        let (mut seen, mut arrays) = (BTreeSet::new(), BTreeMap::new());
        for (_, primitive) in json::primitives(&self.json) {
            for (name, index) in json::members(&primitive["attributes"]) {
                let is_due = |index: &usize| decoded.contains(index) && seen.insert(*index);
                match whole(index).filter(is_due) {
                    Some(_) if name == "WEIGHTS_0" => {
                        arrays.extend(mended_weights(&reader, &primitive["attributes"])?);
                    }
                    Some(index) => arrays.extend(mended(&reader, name, index)?.map(|a| (index, a))),
                    None => {}
                }
            }
        }
        self.replace_accessors(arrays)?;
        let (reader, mut bounds) = (self.reader(), Vec::new());
        for &index in decoded {
            let object = &self.json["accessors"][index];
            if !object["min"].is_null() || !object["max"].is_null() {
                bounds.extend(bounds_of(&reader.accessor(index)?)?.map(|own| (index, own)));
            }
        }
        for (index, [min, max]) in bounds {
            let accessor = &mut self.json["accessors"][index];
            (accessor["min"], accessor["max"]) = (min, max);
        }
        Ok(())
    }
}

/// The `min` and `max` of an accessor that holds vectors or single numbers.
fn bounds_of(accessor: &Accessor<'_>) -> Result<Option<[Value; 2]>> {
    let layout = accessor.layout;
    if layout.columns > 1 || accessor.count == 0 {
        return Ok(None);
    }
    let number = |bits: &u32| match layout.component {
        Component::F32 => f64::from(f32::from_bits(*bits)),
        Component::U32 => f64::from(*bits),
        _ => f64::from(*bits as i32),
    };
    let bits = accessor.bits(None)?;
    Ok(Some([f64::min, f64::max].map(|pick| {
        let bound = |lane: usize| {
            let numbers = bits[lane..].iter().step_by(layout.width).map(number);
            match (numbers.fold(f64::NAN, pick), layout.component) {
                (bound, Component::F32) => Value::from(bound),
                (bound, _) => Value::from(bound as i64),
            }
        };
        (0..layout.width).map(bound).collect()
    })))
}

/// A direction or a colour, if it has to change. Integers are in range or are dequantized later.
fn mended(reader: &Reader<'_>, name: &str, index: usize) -> Result<Option<Array>> {
    let accessor = reader.accessor(index)?;
    let (layout, is_direction) = (accessor.layout, matches!(name, "NORMAL" | "TANGENT"));
    let is_float = layout.component == Component::F32 && layout.columns == 1;
    if !is_float || !(is_direction || name == "COLOR_0") {
        return Ok(None);
    }
    let old = accessor.floats(None)?;
    let mut new = old.clone();
    match is_direction {
        true => normalize_directions(&mut new, layout.width),
        false => new.iter_mut().for_each(|v| *v = v.clamp(0.0, 1.0)),
    }
    Ok((new != old).then(|| Array::floats(layout.width, Usage::Vertices, &new)))
}

/// One set of four joints and their weights for each vertex.
struct Influences {
    accessor: usize,
    layout: Layout,
    joints: Vec<u32>,
    weights: Vec<f32>,
}

/// The sets of weights that have to change, as floats.
fn mended_weights(reader: &Reader<'_>, attributes: &Value) -> Result<Vec<(usize, Array)>> {
    let mut sets = Vec::new();
    while let [Some(joints), Some(accessor)] =
        ["JOINTS", "WEIGHTS"].map(|name| whole(&attributes[format!("{name}_{}", sets.len())]))
    {
        let weights = reader.accessor(accessor)?;
        sets.push(Influences {
            accessor,
            layout: weights.layout,
            joints: reader.accessor(joints)?.bits(None)?,
            weights: weights.floats(None)?,
        });
    }
    let length = sets.first().map_or(0, |set| set.weights.len());
    let fits = |set: &Influences| {
        set.layout.width == 4 && set.joints.len() == length && set.weights.len() == length
    };
    if !sets.iter().all(fits) {
        return Ok(Vec::new());
    }
    let (mut row, mut has_changed) = (Vec::new(), false);
    for start in (0..length).step_by(4) {
        row.clear();
        for set in &sets {
            row.extend((start..start + 4).map(|at| (set.joints[at], set.weights[at])));
        }
        if balance(&mut row) {
            has_changed = true;
            for (lane, (_, weight)) in row.iter().enumerate() {
                sets[lane / 4].weights[start + lane % 4] = *weight;
            }
        }
    }
    let array = |set: &Influences| {
        (
            set.accessor,
            Array::floats(4, Usage::Vertices, &set.weights),
        )
    };
    Ok(sets.iter().filter(|_| has_changed).map(array).collect())
}

/// Makes the weights of one vertex positive, one to a joint and 1 in all. Returns whether they
/// were not.
fn balance(row: &mut [(u32, f32)]) -> bool {
    let mut has_changed = false;
    for lane in 0..row.len() {
        let (joint, weight) = row[lane];
        let first = row[..lane].iter().position(|&(j, w)| j == joint && w > 0.0);
        if weight < 0.0 || (weight > 0.0 && first.is_some()) {
            (row[lane].1, has_changed) = (0.0, true);
            if let Some(first) = first {
                row[first].1 += weight.max(0.0);
            }
        }
    }
    let sum: f64 = row.iter().map(|&(_, weight)| f64::from(weight)).sum();
    if sum == 0.0 {
        row[0].1 = 1.0;
    } else if (sum - 1.0).abs() > f64::from(f32::EPSILON) {
        row.iter_mut()
            .for_each(|(_, weight)| *weight = (f64::from(*weight) / sum) as f32);
    } else {
        return has_changed;
    }
    true
}
