//! The job at any instant.

use proveout_kinematics::{Pose, Source, Vec3};

use crate::finding::Moment;
use crate::path::{Action, Path, Step};
use crate::scene::Scene;
use crate::simulation::cut_steps;
use crate::stock::Stock;

/// A share of the way through a step of the path.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Instant {
    pub step: usize,
    pub share: f64,
}

impl Instant {
    fn after(step: usize) -> Self {
        Self { step, share: 1.0 }
    }
}

/// A straight piece of the tip's path.
#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    pub ends: [Vec3; 2],
    pub is_rapid: bool,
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
            Stroke { ends: [self.steps[step - 1].to.tip, to.tip], is_rapid: self.steps[step].action == Action::Rapid }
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

/// Cuts a job again, to show its stock on the way. Going forward costs only the steps in between.
pub struct Replay<'a> {
    scene: &'a Scene,
    path: &'a Path,
    stock: Stock,
    reached: Option<Instant>,
}

impl<'a> Replay<'a> {
    /// From the blank of another stock, with rays `coarser` times as far apart.
    pub fn new(scene: &'a Scene, path: &'a Path, like: &Stock, coarser: f64) -> Result<Self, String> {
        let stock = Stock::new(like.blank.volume.clone(), (f64::from(like.grid.pitch) * coarser * 1e6).round() / 1e6)?;
        Ok(Self { scene, path, stock, reached: None })
    }

    pub fn seek(&mut self, instant: Instant) -> Result<&Stock, String> {
        if self.reached.is_some_and(|reached| reached > instant) {
            self.stock.reset();
            self.reached = None;
        }
        let whole = |it: Instant| self.path.len().min(it.step + usize::from(it.share >= 1.0));
        let (first, end) = (self.reached.map_or(0, whole), whole(instant));
        // Tool by tool, so that a face which two tools reach always belongs to the first.
        for (_, steps) in self.path.by_tool().filter(|(_, steps)| steps.start < end && steps.end > first) {
            cut_steps(self.scene, self.path, &mut self.stock, steps.start.max(first)..steps.end.min(end))?;
        }
        if let Some(own) = self.path.steps.get(end).filter(|it| end == instant.step && it.action != Action::Place) {
            let (mut part, known) = (Path::new(Vec::new()), self.stock.sweeps.len());
            part.steps.push(Step { to: self.path.steps[end - 1].to, action: Action::Place, ..*own });
            part.steps.push(Step { to: self.path.pose_at(end, instant.share), ..*own });
            cut_steps(self.scene, &part, &mut self.stock, 0..2)?;
            self.stock.sweeps[known..].iter_mut().for_each(|sweep| sweep.step = end as u32);
        }
        self.reached = Some(instant);
        Ok(&self.stock)
    }
}
