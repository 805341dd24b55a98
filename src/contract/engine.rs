//! The loop of passes.

use super::{
    aggregation::{Gap, InteriorFaces},
    apply::{Plan, merge_vertices, probe},
    attributes::Attributes,
    candidates::{Pace, PairList, Rounds, Sample},
    cost::{Metric, View, sum_vertex_quadrics},
    input::Input,
    job::{Options, Until},
    options::Stop,
    quadric::VertexQuadrics,
    record::Record,
    validity::{Original, Rules, Tolerance},
    work_mesh::{Compaction, WorkMesh},
};
use crate::mesh::TriMesh;

/// A mesh with fewer vertices than this can afford small passes.
const SMALL: usize = 2048;
/// A run gives up after this many times the work of a pass over the source. An ordinary one takes
/// under a tenth of that.
const MOST_WORK: usize = 200;
/// Work, in triangles, that any run may do on top, as it takes only about a second.
const FREE_WORK: usize = 4_000_000;

pub(crate) struct Engine<M> {
    metric: M,
    /// The size of the passes, unless the mesh is small.
    pace: Pace,
    mesh: WorkMesh,
    attributes: Option<Attributes>,
    record: Record,
    rules: Rules,
    gap: Gap,
    /// How many connected parts the source has.
    parts: usize,
    /// Whether the source is non-manifold or parts have joined, without which there are no interior
    /// faces.
    may_enclose: bool,
    quadrics: VertexQuadrics,
    pairs: PairList,
    plan: Plan,
    compaction: Compaction,
    interior: InteriorFaces,
}

impl<M: Metric> Engine<M> {
    pub fn new(input: Input, options: &Options, metric: M, pace: Pace) -> Self {
        let Input {
            mut mesh,
            attributes,
            record,
            frame,
            diagonal,
            parts,
            up,
        } = input;
        let original = match M::LIMITS_DEVIATION {
            true => Original::of(&mut mesh),
            false => Original::default(),
        };
        let rules = Rules::new(frame, up, original, Tolerance::new(mesh.rounding));
        let (quadrics, pairs, plan, compaction) = Default::default();
        Self {
            metric,
            pace,
            may_enclose: mesh.vertices.iter().any(|vertex| vertex.non_manifold),
            mesh,
            attributes,
            record,
            rules,
            gap: Gap::new(options, &frame, diagonal, parts),
            parts,
            quadrics,
            pairs,
            plan,
            compaction,
            interior: InteriorFaces::default(),
        }
    }

    pub fn run(
        mut self,
        primitives: &[TriMesh],
        until: Until,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Record {
        // Where every contraction needs the same vertex, passes would take quadratic time.
        let mut allowance = MOST_WORK * self.mesh.triangle_count() + FREE_WORK;
        self.drop_interior_faces(0);
        let stop = loop {
            if self.mesh.triangle_count() <= until.triangles {
                break Stop::SmallestLevel;
            }
            if self.record.error_at(self.record.steps()) > until.error {
                break Stop::ErrorLimit;
            }
            let pace = self.pace();
            let goal = pace.goal(self.mesh.vertices.len(), self.record.leaf_count());
            self.cost_pairs();
            let sample = self.follow_gap(goal);
            let held = self.choose(&sample, goal, pace);
            allowance = allowance.saturating_sub(self.mesh.triangle_count());
            let stuck = self.plan.steps.is_empty();
            if allowance == 0 || (stuck && !held && !self.relax()) {
                break Stop::NoValidPair;
            }
            if !stuck {
                let since = self.record.steps() + 1;
                self.apply();
                self.drop_interior_faces(since);
                progress(self.mesh.triangle_count());
            }
        };
        let wedges = self.attributes.map(Attributes::into_record);
        let mut record = self.record.finish(stop, until.triangles, wedges);
        record.interior = self.interior.resolve(primitives, &record);
        record
    }

    /// Forbids less after a pass that could do nothing, if that is possible.
    fn relax(&mut self) -> bool {
        self.metric.relax()
            || (self.gap.widen() | (M::LIMITS_DEVIATION && self.rules.tolerance.widen()))
    }

    fn pace(&self) -> Pace {
        // Parts need several passes to grow together.
        let small = if self.parts > 1 {
            self.mesh.vertices.len()
        } else {
            self.record.leaf_count()
        };
        if small < SMALL { Pace::FINE } else { self.pace }
    }

    fn drop_interior_faces(&mut self, since: usize) {
        if let Some(gap) = self.gap.for_interior_faces().filter(|_| self.may_enclose) {
            self.interior.drop_thin(
                &mut self.mesh,
                self.attributes.as_mut(),
                &mut self.record,
                gap,
                since,
            );
        }
    }

    fn cost_pairs(&mut self) {
        if let Some(attributes) = &mut self.attributes {
            attributes.fit_fields(&self.mesh);
        }
        sum_vertex_quadrics(
            &mut self.quadrics,
            &self.mesh,
            self.attributes.as_ref(),
            &self.metric,
        );
        let view = View::new(&self.mesh, &self.quadrics, self.attributes.as_ref());
        self.metric.prepare(view);
        self.pairs.cost_edges(view, &self.metric);
    }

    /// Grows the gap with the error of the coming pass, and adds the joins within it. Returns a
    /// sample of all pairs.
    fn follow_gap(&mut self, goal: usize) -> Sample {
        let view = View::new(&self.mesh, &self.quadrics, self.attributes.as_ref());
        let edges = Sample::of(&self.pairs, view.vertices.len());
        self.gap
            .follow(view, &self.metric, edges.expected_pairs(goal));
        self.gap.update_rules(&mut self.rules);
        match self.gap.add_joins(view, &self.metric, &mut self.pairs) {
            true => Sample::of(&self.pairs, view.vertices.len()),
            false => edges,
        }
    }

    /// Plans a pass, and says whether it was held back from pairs that are left.
    fn choose(&mut self, sample: &Sample, goal: usize, pace: Pace) -> bool {
        let region = self.mesh.region_size();
        // The plan moves vertices while it reads the rest of the mesh.
        let view = View {
            rings: &self.mesh.rings,
            vertices: &self.mesh.vertices,
            quadrics: &self.quadrics,
            attributes: self.attributes.as_ref(),
        };
        self.plan.start(view);
        let mut rounds = Rounds::new(sample, goal, pace);
        if M::LIMITS_DEVIATION {
            let vertices = view.vertices.len();
            if self.rules.tolerance.is_stale(vertices) {
                let context = (view, &self.metric, &self.rules);
                let (positions, standings) = (&mut self.mesh.positions, &mut self.plan.standings);
                let (deviations, cost) = probe(context, positions, standings, &self.pairs, goal);
                self.rules.tolerance.follow(deviations, cost, vertices);
            }
            rounds.cap(self.rules.tolerance.dearest());
        }
        if let Some(reached) = self.gap.restraint() {
            rounds.restrain(reached);
        }
        let context = (view, &self.metric, &self.rules);
        let held_at = self.plan.make(
            context,
            &mut self.mesh.positions,
            &self.pairs,
            region,
            rounds,
        );
        self.rules.tolerance.note_pass(&self.plan.steps, goal);
        self.gap.note_pass(&self.plan.steps, held_at);
        held_at.is_some()
    }

    fn apply(&mut self) {
        let steps = &self.plan.steps;
        let view = View::new(&self.mesh, &self.quadrics, self.attributes.as_ref());
        self.metric.contracted(view, steps);
        self.compaction.number(steps, &self.plan.standings);
        let first_node = self.record.node_count();
        let mut attribute_errors = Vec::new();
        if let Some(attributes) = &mut self.attributes {
            attribute_errors = attributes.apply(
                &self.mesh,
                &self.quadrics.packed,
                steps,
                &self.compaction,
                first_node,
                M::HALF_EDGE,
            );
        }
        // A plate that has flattened is no interior face, so only joins count.
        self.may_enclose = self.may_enclose || steps.iter().any(|step| step.removed == 0);
        let (record, frame) = (&mut self.record, &self.rules.frame);
        self.compaction.finish(&mut self.mesh, |vertices| {
            for (number, step) in steps.iter().enumerate() {
                let look = attribute_errors.get(number).copied().unwrap_or(0.0);
                vertices[step.pair[0] as usize] =
                    merge_vertices(step, look, vertices, frame, record);
            }
        });
    }
}
