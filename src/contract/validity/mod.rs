//! Whether a contraction may be made.

mod cone;
mod deviation;
mod facing;
mod link;
mod original;
mod position;
mod rules;
mod tolerance;

pub(crate) use self::{
    deviation::Gauge, facing::keeps_facing, link::fails_link_condition, original::Original,
    position::settle, rules::Rules, tolerance::Tolerance,
};
