//! Making the contractions of a pass: choosing the valid ones, and entering them in the record.

mod merge;
mod plan;
mod probe;
mod proposal;
mod region;

pub(crate) use self::{merge::merge_vertices, plan::Plan, probe::probe};
