//! Rewrites what Bevy's loader rejects or draws badly: quantized attributes, strips, fans and loops.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Document,
    accessor::{Component, Layout},
    attribute::Place,
    decode::read_indices,
    document::{Array, Usage},
    encode::normalize_directions,
    json::{self, optional, whole},
    mode,
};
use crate::formats::error::Result;

impl Document {
    /// Turns the integers that only `KHR_mesh_quantization` allows into floats, in place. An
    /// attribute with no data at all gets the zeros that it stands for.
    pub(super) fn dequantize(&mut self) -> Result<()> {
        let reader = self.reader();
        let mut floats = BTreeMap::new();
        for (_, primitive) in json::primitives(&self.json) {
            for (place, index) in Place::all(primitive) {
                let Some(index) = whole(index).filter(|index| !floats.contains_key(index)) else {
                    continue;
                };
                let accessor = reader.accessor(index)?;
                let rewrite = match accessor.has_data() {
                    true => is_quantized(&place, accessor.layout),
                    false => place.target.is_some(),
                };
                if rewrite {
                    let (width, mut values) = (accessor.layout.width, accessor.floats(None)?);
                    let is_direction = matches!(place.name.as_str(), "NORMAL" | "TANGENT");
                    if is_direction && place.target.is_none() {
                        normalize_directions(&mut values, width);
                    }
                    floats.insert(index, (place, width, values));
                }
            }
        }
        let array = |(&index, (_, width, values)): (&usize, &(Place, usize, Vec<f32>))| {
            (index, Array::floats(*width, Usage::Vertices, values))
        };
        self.replace_accessors(floats.iter().map(array).collect())?;
        for (index, (place, _, values)) in floats {
            if place.name == "POSITION" {
                self.set_bounds(index, &values);
            }
        }
        self.forget_extension("KHR_mesh_quantization");
        Ok(())
    }

    /// Turns triangle strips and fans into lists, and line loops into strips.
    pub(super) fn unroll_strips(&mut self) -> Result<()> {
        let reader = self.reader();
        let (mut unrolled, mut old) = (Vec::new(), BTreeSet::new());
        for (place, primitive) in json::primitives(&self.json) {
            let mut unroll = || {
                let mode = optional(primitive, "mode")?;
                let Some(mode @ (mode::LINE_LOOP | mode::TRIANGLE_STRIP | mode::TRIANGLE_FAN)) =
                    mode
                else {
                    return Ok(());
                };
                let (mode, indices) = unroll(mode, read_indices(&reader, primitive)?);
                if !indices.is_empty() {
                    old.extend(whole(&primitive["indices"]));
                    unrolled.push((place, mode, Array::indices(&indices)));
                }
                Ok(())
            };
            unroll().map_err(|fault: crate::formats::error::Fault| {
                fault.within(json::primitive_name(place))
            })?;
        }
        for (place, ..) in &unrolled {
            json::remove(self.primitive_mut(*place), "indices");
        }
        self.release_accessors(old)?;
        for (place, mode, indices) in unrolled {
            self.primitive_mut(place)["indices"] = self.add_accessor(indices).into();
            self.primitive_mut(place)["mode"] = mode.into();
        }
        Ok(())
    }
}

fn is_quantized(place: &Place, layout: Layout) -> bool {
    let is_unorm = layout.normalized && matches!(layout.component, Component::U8 | Component::U16);
    layout.component != Component::F32
        && match place.name.as_str() {
            "POSITION" | "NORMAL" | "TANGENT" => true,
            name => name.starts_with("TEXCOORD_") && !is_unorm,
        }
}

fn unroll(mode: usize, mut indices: Vec<u32>) -> (usize, Vec<u32>) {
    if mode == mode::LINE_LOOP {
        indices.extend(indices.first().copied());
        return (mode::LINE_STRIP, indices);
    }
    let triangles = indices.array_windows().enumerate();
    let list = triangles.flat_map(|(i, &[a, b, c])| match mode {
        mode::TRIANGLE_FAN => [b, c, indices[0]],
        _ if i % 2 == 0 => [a, b, c],
        _ => [a, c, b],
    });
    (mode::TRIANGLES, list.collect())
}
