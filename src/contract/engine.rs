//! The loop of passes.

use super::{
    Stop,
    apply::Compaction,
    attributes::Attributes,
    gap::Gap,
    input::Input,
    metric::{Metric, View},
    pairs::PairList,
    plan::{Plan, Step},
    record::Record,
    region::Rules,
    run::{Options, Until},
    schedule::{Pace, Rounds},
    seal::Seals,
    site::Survey,
    work_mesh::{Vertex, WorkMesh},
};
use crate::mesh::{Frame, TriMesh};

/// A mesh with fewer vertices than this can afford small passes.
const SMALL: usize = 2048;
/// Clutter goes whatever its size once it costs this many times less than what else goes.
const NEGLIGIBLE: f32 = 16.0;

pub(super) struct Engine<M> {
    metric: M,
    mesh: WorkMesh,
    attributes: Option<Attributes>,
    record: Record,
    rules: Rules,
    gap: Gap,
    /// How many connected parts the source has.
    parts: usize,
    /// Whether any vertex is tangled, without which there are no pockets.
    tangled: bool,
    survey: Survey,
    pairs: PairList,
    plan: Plan,
    compaction: Compaction,
    seals: Seals,
    /// The cost that the passes have got to.
    reached: f32,
}

impl<M: Metric> Engine<M> {
    pub fn new(input: Input, options: &Options, metric: M) -> Self {
        let Input {
            mesh,
            attributes,
            record,
            frame,
            diagonal,
            parts,
            up,
        } = input;
        let (survey, pairs, plan, compaction) = Default::default();
        Self {
            metric,
            tangled: mesh.vertices.iter().any(|vertex| vertex.tangled),
            mesh,
            attributes,
            record,
            rules: Rules {
                frame,
                gap_squared: -1.0,
                reach_squared: -1.0,
                negligible: -1.0,
                up,
            },
            gap: Gap::new(options, &frame, diagonal, parts),
            parts,
            survey,
            pairs,
            plan,
            compaction,
            seals: Seals::default(),
            reached: 0.0,
        }
    }

    pub fn run(
        mut self,
        primitives: &[TriMesh],
        until: Until,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Record {
        let source_vertices = self.mesh.vertices.len();
        // Where every contraction needs the same vertex, passes would take quadratic time.
        let mut allowance = 200 * self.mesh.triangle_count() + 4_000_000;
        self.seal(0);
        let stop = loop {
            if self.mesh.triangle_count() <= until.triangles {
                break Stop::SmallestLevel;
            }
            if self.record.error_at(self.record.steps()) > until.error {
                break Stop::ErrorLimit;
            }
            let pace = self.pace();
            let goal = pace.goal(self.mesh.vertices.len(), source_vertices);
            self.cost_pairs();
            let held = self.choose(goal, pace);
            allowance = allowance.saturating_sub(self.mesh.triangle_count());
            let stuck = self.plan.steps.is_empty();
            if allowance == 0 || (stuck && !held && !self.metric.relax() && !self.gap.widen()) {
                break Stop::NoValidPair;
            }
            if !stuck {
                let since = self.record.steps() + 1;
                self.apply();
                self.seal(since);
                progress(self.mesh.triangle_count());
            }
        };
        let mut record = self.record.finish(stop, until.triangles, self.attributes);
        record.sealed = self.seals.resolve(primitives, &record);
        record
    }

    fn pace(&self) -> Pace {
        // Parts need several passes to grow together.
        let small = if self.parts > 1 {
            self.mesh.vertices.len()
        } else {
            self.record.leaf_count()
        };
        if small < SMALL { Pace::FINE } else { M::PACE }
    }

    fn seal(&mut self, since: usize) {
        if let Some(gap) = self.gap.for_pockets().filter(|_| self.tangled) {
            self.seals.drop_pockets(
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
            attributes.survey(&self.mesh);
        }
        self.survey
            .update(&self.mesh, self.attributes.as_ref(), &self.metric);
        let view = View {
            rings: &self.mesh.rings,
            vertices: &self.mesh.vertices,
            survey: &self.survey,
            attributes: self.attributes.as_ref(),
        };
        self.metric.prepare(view);
        self.pairs.cost_edges(view, &self.metric);
    }

    /// Plans a pass, and says whether it was held back from pairs that are left.
    fn choose(&mut self, goal: usize, pace: Pace) -> bool {
        let region = self.mesh.region_size();
        let view = View {
            rings: &self.mesh.rings,
            vertices: &self.mesh.vertices,
            survey: &self.survey,
            attributes: self.attributes.as_ref(),
        };
        let size = (view.vertices.len() / 8).clamp(64, 1024);
        let (mut sample, mut stride) = self.pairs.sample(size);
        let cheapest = &sample[..sample.len().min(2 * goal / stride + 1)];
        self.gap.follow(view, &self.metric, cheapest);
        [self.rules.gap_squared, self.rules.reach_squared] =
            [self.gap.for_edges(), self.gap.for_joins()]
                .map(|gap| gap.map_or(-1.0, |gap| gap * gap));
        if self.gap.add_joins(view, &self.metric, &mut self.pairs) {
            (sample, stride) = self.pairs.sample(size);
        }
        self.plan.start(view);
        let mut rounds = Rounds::new(&sample, stride, goal, pace);
        let cluttered = self.parts > 1 && self.gap.for_edges().is_some();
        if cluttered {
            rounds.restrain(self.reached);
            self.rules.negligible = self.reached / NEGLIGIBLE;
        }
        let mut finished = false;
        while !finished && let Some(costs) = rounds.next(self.plan.steps.len()) {
            let context = (view, &self.metric, &self.rules);
            finished = self.plan.extend(
                context,
                &mut self.mesh.positions,
                &self.pairs,
                region,
                costs,
                goal,
            );
        }
        self.plan.close();
        self.gap.note_joins(&self.plan.steps);
        let held = rounds
            .held_at()
            .filter(|_| !finished && 4 * self.plan.steps.len() < goal);
        let usual = self
            .plan
            .steps
            .get(self.plan.steps.len() * 3 / 4)
            .map_or(0.0, |step| step.cost);
        self.reached = self.reached.max(held.unwrap_or(usual));
        held.is_some()
    }

    fn apply(&mut self) {
        let steps = &self.plan.steps;
        let view = View {
            rings: &self.mesh.rings,
            vertices: &self.mesh.vertices,
            survey: &self.survey,
            attributes: self.attributes.as_ref(),
        };
        self.metric.contracted(view, steps);
        self.compaction.number(&self.plan);
        let first_node = self.record.node_count();
        let mut attribute_errors = Vec::new();
        if let Some(attributes) = &mut self.attributes {
            attribute_errors = attributes.apply(
                &self.mesh,
                &self.survey.sites,
                steps,
                &self.compaction,
                first_node,
                M::HALF_EDGE,
            );
        }
        self.tangled = self.tangled || steps.iter().any(|step| step.tangles);
        let (record, frame) = (&mut self.record, &self.rules.frame);
        self.compaction.finish(&mut self.mesh, |vertices| {
            for (number, step) in steps.iter().enumerate() {
                let look = attribute_errors.get(number).copied().unwrap_or(0.0);
                vertices[step.pair[0] as usize] = merge(step, look, vertices, frame, record);
            }
        });
    }
}

/// Records a step whose squared error in attributes is `look`, and gives the vertex that it makes.
#[inline]
fn merge(
    step: &Step,
    look: f32,
    vertices: &[Vertex],
    frame: &Frame,
    record: &mut Record,
) -> Vertex {
    let (a, b) = (
        vertices[step.pair[0] as usize],
        vertices[step.pair[1] as usize],
    );
    // A vertex that has not moved keeps its exact coordinates.
    let position = match step.unmoved {
        Some(end) => record.position([a.node, b.node][usize::from(end)]),
        None => frame.leave(step.position),
    };
    let errors = [
        frame.leave_length(step.error.sqrt()),
        frame.leave_length(look.sqrt()),
    ];
    Vertex {
        node: record.push([a.node, b.node], position, step.removed, errors),
        part: if a.part == b.part {
            a.part
        } else {
            Vertex::MIXED
        },
        importance: a.importance.max(b.importance),
        error: step.error,
        locked: a.locked || b.locked,
        card: a.card && b.card,
        tangled: a.tangled || b.tangled || step.tangles,
        sealed: a.sealed || b.sealed,
        just_sealed: false,
    }
}
