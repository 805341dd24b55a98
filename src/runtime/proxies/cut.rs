//! Which groups are drawn by a proxy. The work follows what is drawn, and never visits what lies
//! under a proxy.

use std::ops::Range;

use bevy::prelude::*;

use super::{
    fade::{Choice, Showing},
    groups::{Group, Groups, Resting, Role, Traits},
    stage::Stage,
    surfaces,
};
use crate::runtime::{
    LodConfig, LodControl,
    budget::Pressure,
    place::Placement,
    view::{Views, leniency},
};

/// A tolerance this many times past the limit of a proxy is a cut or a teleport.
const LEAP: f32 = 2.0;
/// Within this factor of a node's limit, what lies on its other side is unpacked in the background.
const SOON: f32 = 1.5;
/// A node at rest looks ahead, and keeps its proxy unpacked, in one of so many frames.
const TURNS: u32 = 16;

/// The error, in a group's units, that projects to the pixel threshold. `None` if no camera sees
/// the group's layers, or it has no traits.
pub(super) fn tolerance(group: &Group, views: &Views, threshold: f32) -> Option<f32> {
    tolerance_at(group.placement, group.traits.as_ref()?, views, threshold)
}

#[inline]
fn tolerance_at(sphere: Placement, traits: &Traits, views: &Views, threshold: f32) -> Option<f32> {
    let pixels = views.seeing(&traits.layers).map(|view| {
        view.pixel_at((view.position.distance(sphere.center) - sphere.radius).max(0.0))
    });
    let gain = leniency(traits.control.bias.unwrap_or(1.0) * sphere.scale);
    Some(pixels.reduce(f32::min)? * threshold * gain)
}

/// What a control leaves no choice about.
pub(super) fn forced(group: &Group, control: &LodControl) -> Option<Choice> {
    match (control.proxy, control.level) {
        _ if group.stand_ins.is_empty() || group.is_distant => Some(Choice::Below),
        (Some(true), Some(level)) => Some(Choice::Proxy(locate_level(group, level).0)),
        (Some(true), None) => None,
        (None, None) if control.distances.is_none() => None,
        _ => Some(Choice::Below),
    }
}

/// The stand-in that has a level, counted through all of them, and its own number for it.
pub(super) fn locate_level(group: &Group, mut level: usize) -> (usize, usize) {
    for (index, stand_in) in group.stand_ins.iter().enumerate() {
        if level < stand_in.levels.len() || index + 1 == group.stand_ins.len() {
            return (index, level);
        }
        level -= stand_in.levels.len();
    }
    (0, level)
}

/// The coarsest choice that a tolerance allows.
fn due(group: &Group, tolerance: f32) -> Choice {
    let allowed = group
        .stand_ins
        .iter()
        .take_while(|own| own.visible_error() <= tolerance);
    allowed
        .count()
        .checked_sub(1)
        .map_or(Choice::Below, Choice::Proxy)
}

/// The tolerances at which a choice is due.
fn range_of(group: &Group, choice: Choice) -> Range<f32> {
    let limit = |index: usize| {
        group
            .stand_ins
            .get(index)
            .map_or(f32::MAX, |own| own.visible_error())
    };
    match choice {
        Choice::Below => 0.0..limit(0),
        Choice::Proxy(index) => limit(index)..limit(index + 1),
    }
}

/// Whether a group's choice follows from its tolerance alone.
fn may_rest(group: &Group) -> bool {
    match group.role {
        Role::Model => group.children.is_empty(),
        Role::Node => {
            (group.traits.as_ref()).is_some_and(|own| own.control.cull_distance.is_none())
        }
        Role::Surface | Role::Chunk => false,
    }
}

struct Cut<'a, 'w, 's> {
    groups: &'a mut Groups,
    stage: Stage<'w, 's>,
    views: &'a Views,
    config: &'a LodConfig,
    threshold: f32,
    /// The share of a fade that this frame takes.
    stride: f32,
    /// Which of the [`TURNS`] this frame is.
    turn: u32,
    /// Whether the last frame had no camera, and so left no picture to keep.
    was_blind: bool,
    /// Whether a proxy is coming in place of the groups that are being visited. They keep what they
    /// show, or a jump of the camera would unpack every proxy on the way up the tree.
    is_replacing: bool,
}

pub(super) fn choose(
    mut groups: ResMut<Groups>,
    mut stage: Stage,
    (views, config, pressure): (Res<Views>, Res<LodConfig>, Res<Pressure>),
    time: Res<Time<Real>>,
    (mut turn, mut had_camera): (Local<u32>, Local<bool>),
) {
    *turn = (*turn + 1) % TURNS;
    stage.begin_frame();
    groups.fading = 0;
    let mut cut = Cut {
        groups: &mut groups,
        stage,
        turn: *turn,
        was_blind: !std::mem::replace(&mut *had_camera, !views.is_empty()),
        is_replacing: false,
        views: &views,
        config: &config,
        threshold: pressure.threshold(&config),
        stride: match config.morph_seconds > 0.0 {
            true => time.delta_secs() / config.morph_seconds,
            false => 1.0,
        },
    };
    for top in cut.groups.tops() {
        cut.visit(top);
    }
}

impl Cut<'_, '_, '_> {
    /// Brings a group up to date. Returns whether the renderer can draw all that it shows.
    fn visit(&mut self, id: u32) -> bool {
        let group = &mut self.groups[id];
        if group.traits.is_none() {
            group.showing = Showing::default();
        }
        let group = &self.groups[id];
        let tolerance = tolerance(group, self.views, self.threshold);
        let is_undisturbed =
            group.showing.wanted.is_some() && !group.is_restyled && !group.is_moved;
        let has_turn = group.role == Role::Node && id % TURNS == self.turn;
        let rest = group.rest.start..group.rest.end * self.config.band();
        if is_undisturbed && !has_turn && tolerance.is_some_and(|own| rest.contains(&own)) {
            if group.role == Role::Model && group.leaving == 0.0 {
                self.groups.resting[id as usize] = Some(Resting {
                    placement: group.placement,
                    tolerances: group.rest.clone(),
                });
            }
            return self.visit_children(id);
        }
        let is_surface = matches!(group.role, Role::Surface | Role::Chunk);
        if let Some(tolerance) = tolerance.filter(|_| is_surface && !self.config.frozen) {
            surfaces::observe(self.groups, id, self.views, tolerance, self.config.band());
        }
        let group = &self.groups[id];
        let tolerance = tolerance.map(|own| own / group.delay());
        let (wanted, is_sudden) = self.wish(group, tolerance);
        let looks_ahead = group.role != Role::Model && !self.is_replacing;
        if let Some(tolerance) = tolerance.filter(|_| looks_ahead) {
            self.stage
                .look_ahead(self.groups, id, tolerance / SOON..tolerance * SOON);
        }
        let (before, mut showing) = (group.showing, group.showing);
        // The proxy above stays until the renderer can draw this. In a camera's first frame there is
        // no picture to keep, and all that lies below a node would be too much to draw.
        let is_new = before.wanted.is_none() || self.was_blind && before.fade.is_none();
        let is_first = group.role == Role::Node && is_new && wanted != Choice::Below;
        if group.is_closed() || is_first && !self.stage.is_seen(self.groups, id) {
            showing.fine = wanted;
        }
        showing.head_for(wanted);
        let is_seamless = showing.is_seamless(group);
        let was_seen = showing.fade.map(|_| self.stage.is_seen(self.groups, id));
        (self.groups[id].was_seen, self.groups[id].rest) = (was_seen, 0.0..0.0);
        if showing.fade.is_none() {
            self.groups[id].showing = showing;
            let (is_ready, group) = (self.show(id), &mut self.groups[id]);
            if is_ready && may_rest(group) {
                group.rest = range_of(group, wanted);
            }
            return is_ready;
        }
        let is_unseen = before.fade.is_none() && was_seen == Some(false);
        let stride = if is_sudden || is_unseen || is_seamless {
            1.0
        } else {
            self.stride
        };

        // Both ends are drawn first, and the old one stays until the renderer can draw the new.
        self.groups[id].showing = showing;
        self.groups[id].showing.approach(stride);
        let is_ready = self.show(id);
        if is_ready {
            showing.advance(stride);
            self.groups[id].showing = showing;
        }
        self.groups.fading += usize::from(self.groups[id].showing.fade.is_some());
        self.show_again(id);
        is_ready
    }

    /// Shows a group whose fade has moved on, and lets what is drawn below it go at the same pace.
    fn show_again(&mut self, id: u32) {
        self.stage.show(self.groups, id, self.views);
        for place in 0..self.groups[id].children.len() {
            let child = self.groups[id].children[place];
            if self.groups[id].is_open && self.pass_on(id, child) {
                self.show_again(child);
            }
        }
    }

    /// Tells a child how much of it has gone. Returns whether that has changed.
    fn pass_on(&mut self, id: u32, child: u32) -> bool {
        let leaving = self.groups[id].showing.gone().max(self.groups[id].leaving);
        let child = &mut self.groups[child];
        let has_changed = std::mem::replace(&mut child.leaving, leaving) != leaving;
        if has_changed {
            child.rest = 0.0..0.0;
        }
        has_changed
    }

    /// Visits those that are drawn.
    fn visit_children(&mut self, id: u32) -> bool {
        let (group, mut is_ready) = (&self.groups[id], true);
        let was_replacing = self.is_replacing;
        self.is_replacing |= group.showing.is_coarsening();
        let mut next = 0;
        while let Some((place, child)) = self.restless_child(id, next) {
            self.pass_on(id, child);
            is_ready &= self.visit(child);
            next = place + 1;
        }
        self.is_replacing = was_replacing;
        is_ready
    }

    /// From some place on, the first child that is drawn and may have something to do.
    fn restless_child(&self, id: u32, first: usize) -> Option<(usize, u32)> {
        let group = Some(&self.groups[id]).filter(|own| own.is_open)?;
        // A group has traits only if they are those of all its children.
        let is_staying = group.showing.fade.is_none() && group.leaving == 0.0;
        let (traits, band) = (
            group.traits.as_ref().filter(|_| is_staying),
            self.config.band(),
        );
        let rests = |child: u32| {
            let resting = self.groups.resting[child as usize].as_ref()?;
            let tolerance = tolerance_at(resting.placement, traits?, self.views, self.threshold)?;
            Some((resting.tolerances.start..resting.tolerances.end * band).contains(&tolerance))
        };
        let mut children = group.children.iter().copied().enumerate().skip(first);
        children.find(|own| rests(own.1) != Some(true))
    }

    fn show(&mut self, id: u32) -> bool {
        let is_ready = self.stage.show(self.groups, id, self.views) & self.visit_children(id);
        if self.groups[id].is_open {
            let group = &mut self.groups[id];
            match group.has_chunks && group.covered < group.parts.len() {
                true if is_ready && group.uses_chunks() => self.stage.cover_all(group),
                true => self.groups.fading += 1,
                false => {}
            }
        }
        is_ready
    }

    /// What a group should show, and whether it should get there at once.
    fn wish(&self, group: &Group, tolerance: Option<f32>) -> (Choice, bool) {
        let Some(Traits {
            control, layers, ..
        }) = &group.traits
        else {
            return (Choice::Below, true);
        };
        // Each thing in a node has its own distance to be culled at.
        if let Some(limit) = control.cull_distance.filter(|_| group.role == Role::Node)
            && let Some(distance) = self.views.nearest(group.placement.center, layers)
            && (distance - limit).abs() < group.placement.radius
        {
            return (Choice::Below, true);
        }
        let (current, swaps) = (group.showing.wanted, control.morph == Some(false));
        let kept = current.filter(|_| self.is_replacing);
        if let Some(choice) = forced(group, control) {
            return (kept.map_or(choice, |own| own.min(choice)), swaps);
        }
        let is_last_chunk = group.role == Role::Chunk && !group.has_chunks;
        let finest = if control.proxy == Some(true) || is_last_chunk {
            Choice::Proxy(0)
        } else {
            Choice::Below
        };
        let is_frozen = self.config.frozen && current.is_some() && !group.is_restyled;
        let Some(tolerance) = tolerance.filter(|_| !is_frozen && kept.is_none()) else {
            return (current.unwrap_or_default().max(finest), swaps);
        };
        let due = |factor: f32| due(group, tolerance * factor).max(finest);
        let Some(current) = current else {
            return (due(1.0), swaps);
        };
        let leaps = !group.is_restyled && !(due(1.0 / LEAP)..=due(LEAP)).contains(&current);
        (
            current.max(due(self.config.band().recip())).min(due(1.0)),
            swaps || leaps,
        )
    }
}

/// Shows the parts of the groups that have just lost their traits.
pub(super) fn drop_broken(mut groups: ResMut<Groups>, mut stage: Stage, views: Res<Views>) {
    let mut pending = groups.tops();
    while let Some(id) = pending.pop() {
        // A group that has just been opened shows nothing yet.
        let was_leaving = std::mem::take(&mut groups[id].leaving) > 0.0;
        if groups[id].traits.is_none() || groups[id].showing.wanted.is_none() || was_leaving {
            groups[id].showing = Showing::default();
            stage.show(&mut groups, id, &views);
            pending.extend(
                groups[id]
                    .children
                    .iter()
                    .take_while(|_| groups[id].is_open),
            );
        }
    }
}
