//! Instants of a job, and the way from one to another.

use std::ops::Range;

use proveout_kinematics::{Axes, Pose, Source, Vec3};

use crate::finding::Moment;
use crate::path::{Action, Path};
use crate::scene::Scene;

/// A share of the way through a step of the path.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Instant {
    pub step: usize,
    pub share: f64,
}

impl Instant {
    /// The first step only puts the tool in its place.
    pub const START: Self = Self::after(0);

    pub const fn after(step: usize) -> Self {
        Self { step, share: 1.0 }
    }
}

/// A straight piece of the tip's path.
#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    pub ends: [Vec3; 2],
    pub is_rapid: bool,
    pub step: usize,
}

impl Path {
    pub fn end(&self) -> Instant {
        Instant::after(self.len().saturating_sub(1))
    }

    pub fn tool_of(&self, step: usize) -> Option<usize> {
        self.steps.get(step)?.tool.map(usize::from)
    }

    pub fn source_of(&self, step: usize) -> Option<Source> {
        Some(self.steps.get(step)?.source)
    }

    pub fn pose(&self, Instant { step, share }: Instant) -> Option<Pose> {
        let own = self.steps.get(step)?;
        Some(if own.action == Action::Place { own.to } else { self.pose_at(step, share) })
    }

    /// From the program's start.
    pub fn seconds_at(&self, Instant { step, share }: Instant) -> f64 {
        self.times.get(step).map_or(0.0, |[start, end]| start + (end - start) * share)
    }

    pub fn axes_of(&self, Instant { step, share }: Instant) -> Axes {
        match self.steps.get(step) {
            None => Axes::default(),
            Some(own) if own.action == Action::Place => self.axes(step),
            Some(_) => self.axes_at(step, share),
        }
    }

    /// While the machine waits, that is the end of the step before.
    pub fn instant_at(&self, seconds: f64) -> Instant {
        let begun = self.times.partition_point(|[start, _]| *start < seconds);
        let Some(step) = begun.checked_sub(1) else { return Instant::START };
        let [start, end] = self.times[step];
        Instant { step, share: ((seconds - start) / (end - start)).min(1.0) }
    }

    /// This instant, and the same one in the steps that other spindles make at once.
    pub fn simultaneous(&self, instant: Instant) -> impl Iterator<Item = Instant> {
        let time = self.times.get(instant.step).filter(|[start, end]| end > start);
        let is_near = move |step: &usize| time.is_some_and(|time| self.times[*step][0] == time[0]);
        let earlier = (0..instant.step).rev().take_while(is_near).filter(move |&step| self.times.get(step) == time);
        [instant].into_iter().chain(earlier.map(move |step| Instant { step, ..instant }))
    }

    /// The first end of a block after an instant.
    pub fn next_block(&self, from: Instant) -> Instant {
        let next = self.moving(from.step + usize::from(from.share >= 1.0)..self.len()).next();
        next.map_or(self.end(), |step| self.end_of_block(step))
    }

    /// The end of the block before that of an instant.
    pub fn previous_block(&self, from: Instant) -> Instant {
        let block = self.steps.get(from.step).map(|own| own.block);
        let earlier = self.steps[..from.step].iter().rposition(|it| Some(it.block) != block);
        earlier.map_or(Instant::START, Instant::after)
    }

    /// The runs of steps of the first spindle's tools. Those of other spindles lie within them.
    pub fn tool_runs(&self) -> Vec<(Option<usize>, Range<usize>)> {
        let (mut runs, mut seconds) = (Vec::<(Option<usize>, Range<usize>)>::new(), 0.0);
        for (tool, steps) in self.by_tool() {
            let (tool, end) = (tool.map(usize::from), self.seconds_at(Instant::after(steps.end - 1)));
            match runs.last_mut() {
                Some(last) if last.0 == tool || end <= seconds => last.1.end = steps.end,
                _ => runs.push((tool, steps)),
            }
            seconds = end;
        }
        runs
    }

    /// When a line has run for the first time. For one that does not move, just before the next one below it that does.
    pub fn after_line(&self, source: Source) -> Instant {
        let below =
            |step: &usize| Some(self.steps[*step].source).filter(|it| it.file == source.file && it.line >= source.line);
        let next = self.moving(0..self.len()).filter_map(|step| Some((below(&step)?.line, step))).min();
        match next {
            Some((line, step)) if line == source.line => self.end_of_block(step),
            Some((_, step)) => Instant::after(step - 1),
            None => Instant::after(
                self.steps
                    .iter()
                    .rposition(|it| it.source.file == source.file)
                    .filter(|_| source.file > 0)
                    .unwrap_or(self.end().step),
            ),
        }
    }

    /// After the last move with any of some tools.
    pub fn after_tool(&self, is_wanted: impl Fn(usize) -> bool) -> Option<Instant> {
        self.steps.iter().rposition(|step| step.tool.is_some_and(|tool| is_wanted(tool.into()))).map(Instant::after)
    }

    pub fn instant_of(&self, moment: &Moment, scene: &Scene) -> Instant {
        let step = moment.step;
        let (from, to) = (self.axes(step.saturating_sub(1)), self.axes(step));
        let names = scene.setup.machine().axes.iter().map(|axis| axis.name);
        let travels = names.map(|name| (to[name] - from[name], moment.axes[name] - from[name]));
        let longest = travels.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())).filter(|(whole, _)| *whole != 0.0);
        Instant { step, share: longest.map_or(1.0, |(whole, part)| (part / whole).clamp(0.0, 1.0)) }
    }

    /// The end of the block in which an event ends.
    pub fn end_of(&self, moment: &Moment) -> Instant {
        let last = (moment.step..self.len()).find(|&step| self.steps[step].source == moment.last_source);
        self.end_of_block(last.unwrap_or(moment.step))
    }

    fn end_of_block(&self, step: usize) -> Instant {
        Instant::after(step + self.steps[step..].iter().take_while(|it| it.block == self.steps[step].block).count() - 1)
    }

    /// Evenly spread over the time at feed, up to and with `last`.
    pub fn spread(&self, count: usize, last: Instant) -> Vec<Instant> {
        let feeds =
            || self.moving(0..self.len().min(last.step + 1)).filter(|&it| self.steps[it].action != Action::Rapid);
        let seconds = |step: usize| self.seconds(step) * if step == last.step { last.share } else { 1.0 };
        let between = feeds().map(seconds).sum::<f64>() / (count.max(2) - 1) as f64;
        let (mut instants, mut passed) = (Vec::new(), 0.0);
        for step in feeds() {
            while instants.len() + 1 < count && instants.len() as f64 * between < passed + seconds(step) {
                instants.push(Instant { step, share: (instants.len() as f64 * between - passed) / self.seconds(step) });
            }
            passed += seconds(step);
        }
        instants.resize(count, last);
        instants
    }

    pub fn strokes(&self, until: Instant) -> impl Iterator<Item = Stroke> {
        self.moving(0..self.len().min(until.step + 1)).map(move |step| {
            let to = if step == until.step { self.pose_at(step, until.share) } else { self.steps[step].to };
            Stroke {
                ends: [self.steps[step - 1].to.tip, to.tip],
                is_rapid: self.steps[step].action == Action::Rapid,
                step,
            }
        })
    }

    /// Those that feed, in the order of their first use.
    pub fn feeding_tools(&self, until: Instant) -> Vec<usize> {
        let mut tools = Vec::new();
        for (tool, steps) in self.by_tool() {
            let feeds =
                |step: usize| step <= until.step && matches!(self.steps[step].action, Action::Feed | Action::Rub);
            tools.extend(tool.map(usize::from).filter(|tool| !tools.contains(tool) && steps.into_iter().any(feeds)));
        }
        tools
    }
}
