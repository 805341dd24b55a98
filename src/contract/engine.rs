//! The loop of passes.

use super::{
    AttributeWeights, FeatureOptions, MemorylessOptions, PairThreshold, QuadricOptions, Stop,
    aggregate::{Reach, close_pairs},
    apply::Compaction,
    attributes::Attributes,
    input::Input,
    metric::{Accumulated, Features, Hybrid, Memoryless, Metric, View},
    pairs::{Pair, PairList},
    plan::{Plan, Rules},
    record::Record,
    schedule::{Pace, Rounds},
    seal::Seals,
    site::Survey,
    star::Star,
    tune::tune,
    work_mesh::{Vertex, WorkMesh},
};
use crate::mesh::{Frame, TriMesh};

/// The metric of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum MetricChoice {
    Hybrid,
    Quadric(QuadricOptions),
    Memoryless(MemorylessOptions),
    Features(FeatureOptions),
}

/// The settings of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub metric: MetricChoice,
    pub pair_threshold: PairThreshold,
    pub lock_border: bool,
    pub preserve_topology: bool,
    pub keep_coverage: bool,
    pub weights: AttributeWeights,
}

/// When a run has gone far enough.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Until {
    /// At this many triangles or fewer.
    pub triangles: usize,
    /// When the estimated error is above this, in model units.
    pub error: f32,
}

/// Contracts valid primitives pair by pair, and records every step. `progress` is told the number
/// of triangles left.
pub(crate) fn run(
    primitives: &[TriMesh],
    options: &Options,
    until: Until,
    progress: &(dyn Fn(usize) + Sync),
) -> Record {
    // On one of the pool's threads, starting parallel work costs far less than from outside.
    rayon::scope(|_| {
        let input = Input::new(primitives, options);
        match options.metric {
            MetricChoice::Hybrid => {
                Engine::new(input, options, Hybrid).run(primitives, until, progress)
            }
            MetricChoice::Quadric(own) => {
                Engine::new(input, options, Accumulated::new(own)).run(primitives, until, progress)
            }
            MetricChoice::Memoryless(own) => {
                Engine::new(input, options, Memoryless::new(own)).run(primitives, until, progress)
            }
            MetricChoice::Features(own) => {
                Engine::new(input, options, Features::new(own)).run(primitives, until, progress)
            }
        }
    })
}

struct Engine<M> {
    metric: M,
    mesh: WorkMesh,
    attributes: Option<Attributes>,
    record: Record,
    rules: Rules,
    /// Which vertices aggregate, and within what distance unless that is the gap.
    aggregation: Option<(Reach, Option<f32>)>,
    preserve_topology: bool,
    /// How many connected parts the source has.
    parts: usize,
    /// The size of what no longer shows. It only grows.
    gap: f32,
    survey: Survey,
    pairs: PairList,
    plan: Plan,
    compaction: Compaction,
    seals: Seals,
    /// The cost of the dearest pair without an edge that has been contracted.
    joined: f32,
}

impl<M: Metric> Engine<M> {
    fn new(input: Input, options: &Options, metric: M) -> Self {
        let Input {
            mesh,
            attributes,
            record,
            frame,
            diagonal,
            parts,
            up,
        } = input;
        let aggregation = match options.pair_threshold {
            _ if options.preserve_topology => None,
            PairThreshold::Auto if parts > 1 => Some((Reach::Parts, None)),
            PairThreshold::Auto => Some((Reach::Borders, None)),
            PairThreshold::Within(length) => {
                let radius = frame
                    .enter_length(length.resolve(diagonal))
                    .min(4.0 * Frame::SIZE);
                (radius > 0.0).then_some((Reach::Facing, Some(radius)))
            }
        };
        let (survey, pairs, plan, compaction) = Default::default();
        Self {
            metric,
            mesh,
            attributes,
            record,
            rules: Rules {
                frame,
                gap_squared: -1.0,
                reach_squared: -1.0,
                up,
            },
            aggregation,
            preserve_topology: options.preserve_topology,
            parts,
            gap: Frame::SIZE * 1e-6,
            survey,
            pairs,
            plan,
            compaction,
            seals: Seals::default(),
            joined: 0.0,
        }
    }

    fn run(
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
            super::tune::WORK.fetch_add(
                self.mesh.triangle_count(),
                std::sync::atomic::Ordering::Relaxed,
            );
            self.cost_pairs();
            self.choose(goal, pace);
            allowance = allowance.saturating_sub(self.mesh.triangle_count());
            let stuck = self.plan.steps.is_empty();
            if allowance == 0 || (stuck && !self.loosen()) {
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

    /// A small source can afford small passes, and parts need several to grow together.
    fn pace(&self) -> Pace {
        let small = if self.parts > 1 {
            self.mesh.vertices.len()
        } else {
            self.record.leaf_count()
        };
        if small < tune(39, 2048.0) as usize {
            Pace::fine()
        } else if M::BRISK {
            Pace::brisk()
        } else {
            Pace::careful()
        }
    }

    fn seal(&mut self, since: usize) {
        if self.aggregation.is_some() {
            let gap = self.rules.reach_squared.max(0.0).sqrt().max(self.gap);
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

    fn choose(&mut self, goal: usize, pace: Pace) {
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
        self.gap = self
            .gap
            .max(tune(15, 3.0) * typical_distance(view, &self.metric, cheapest));
        if !self.preserve_topology {
            self.rules.gap_squared = self.gap * self.gap;
        }
        if let Some((reach, radius)) = self.aggregation {
            let radius = radius.unwrap_or(self.gap * tune(16, 1.0));
            self.rules.reach_squared = radius * radius;
            let close = close_pairs(view, radius, reach);
            if !close.is_empty() {
                self.pairs
                    .add(view, &self.metric, close, self.joined * tune(32, 3.0));
                (sample, stride) = self.pairs.sample(size);
            }
        }
        self.plan.start(view);
        let mut rounds = Rounds::new(&sample, stride, goal, pace);
        while let Some(costs) = rounds.next(self.plan.steps.len()) {
            let context = (view, &self.metric, &self.rules);
            if self.plan.extend(
                context,
                &mut self.mesh.positions,
                &self.pairs,
                region,
                costs,
                goal,
            ) {
                break;
            }
        }
        self.plan.close();
        let joins = self.plan.steps.iter().filter(|step| step.removed == 0);
        self.joined = joins.fold(self.joined, |most, step| most.max(step.cost));
    }

    /// With no valid pair left, allows more if the settings let it.
    fn loosen(&mut self) -> bool {
        let may_widen = !self.preserve_topology && self.gap < 2.0 * Frame::SIZE;
        self.metric.relax() || {
            self.gap *= 2.0;
            may_widen
        }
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
        for (number, step) in steps.iter().enumerate() {
            let [a, b] = step.pair.map(|end| self.mesh.vertices[end as usize]);
            let unmoved = step
                .pair
                .iter()
                .position(|&end| self.survey.sites[end as usize].position() == step.position);
            let position = match unmoved {
                Some(end) => self.record.position([a.node, b.node][end]),
                None => self.rules.frame.leave(step.position),
            };
            let errors = [
                step.error,
                attribute_errors.get(number).copied().unwrap_or(0.0),
            ];
            let errors = errors.map(|squared| self.rules.frame.leave_length(squared.sqrt()));
            self.mesh.vertices[step.pair[0] as usize] = Vertex {
                node: self
                    .record
                    .push([a.node, b.node], position, step.removed, errors),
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
            };
        }
        self.compaction.finish(&mut self.mesh);
    }
}

/// About how far the dearest of these pairs would move the surface.
fn typical_distance(view: View, metric: &impl Metric, pairs: &[Pair]) -> f32 {
    let mut distances = Vec::new();
    for batch in pairs.rchunks(4).take(4) {
        let ends =
            [0, 1].map(|end| std::array::from_fn(|lane| batch[lane % batch.len()].ends[end]));
        let offset = metric.estimate(view, ends, &mut Star::default()).offset;
        let (a, b, quadric) = view.pairs(ends);
        let weight = quadric.matrix.trace().max(a.weight + b.weight) + 1e-25;
        distances.extend((quadric.at(offset) / weight).to_array());
    }
    distances.sort_unstable_by(f32::total_cmp);
    distances
        .get(distances.len() / 2)
        .map_or(0.0, |squared| squared.sqrt())
}
