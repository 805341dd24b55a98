//! Whether a contraction may be made.

mod facing;
mod link;
mod position;
mod rules;

pub(crate) use self::{
    facing::keeps_facing, link::fails_link_condition, position::settle, rules::Rules,
};
