//! Runs without cutting, to guess what the job does not say: sizes for unknown tools, and the stock.

use proveout_controls::{Basis, StockRemark, stock_remark};
use proveout_kinematics::{AxisName, Bounds, Engagement, Event, Halt, Vec3};

use super::Job;
use crate::notation::point;
use crate::recorder::{self, Consumer, Record};

/// Tried in turn for a guessed tool with which the program stops.
const OTHER_DIAMETERS_MM: [f64; 7] = [3.0, 1.0, 10.0, 20.0, 0.2, 2.0, 40.0];
/// Bounds the search, in moves of all its runs.
const MOST_MOVES_TRIED: usize = 20_000_000;
/// The guessed stock reaches this far beyond the cutters.
const MARGIN_MM: f64 = 2.0;

/// Where a program cuts.
pub(super) struct Extent {
    /// The height of Z at the start and at a tool change. Nothing is cut up there.
    top_of_z: f64,
    moves: usize,
    /// Of the feed moves' ends, alone and with the cutter's width.
    tips: Bounds,
    cutters: Bounds,
    /// Of their starts.
    starts: Bounds,
    is_tilted: bool,
    /// The highest feed that runs level.
    highest_pass: Option<f64>,
    /// How many feeds end below Z0, less those that end above it.
    lead_below_zero: i64,
    /// Where rapids go down outside all that has been cut, with the tool's radius. There is no stock there.
    entries: Vec<(Vec3, f64)>,
}

impl Consumer for Extent {
    fn event(&mut self, event: &Event, record: &Record) -> Result<(), Halt> {
        let Event::Move(motion) = event else { return Ok(()) };
        self.moves += 1;
        recorder::refuse_endless(self.moves)?;
        let is_up = |z: f64| z.abs() < 1.0 || (z - self.top_of_z).abs() < 1.0;
        if is_up(motion.axes_to[AxisName::Z]) || motion.engagement == Engagement::Probing {
            return Ok(());
        }
        let (from, to) = (motion.from.tip, motion.to.tip);
        let radius = record.loaded.and_then(|tool| record.tools[tool].radius).unwrap_or(0.0);
        if motion.feed.is_none() {
            let is_beside =
                (0..2).any(|axis| to[axis] < self.tips.min[axis] - 0.01 || to[axis] > self.tips.max[axis] + 0.01);
            self.entries.extend((to.z < from.z && is_beside && self.entries.len() < 1000).then_some((to, radius)));
            return Ok(());
        }
        let is_level = (to.z - from.z).abs() < 1e-6;
        let end = Bounds::around([if is_level { from } else { to }, to]);
        (self.tips, self.cutters) =
            (self.tips.union(&end), self.cutters.union(&end.grown(&Vec3::new(radius, radius, 0.0))));
        if !is_up(motion.axes_from[AxisName::Z]) {
            self.starts = self.starts.union(&Bounds::around([from]));
        }
        self.is_tilted |= motion.to.axis.z < 0.9999;
        if is_level {
            self.highest_pass = Some(self.highest_pass.map_or(to.z, |highest| highest.max(to.z)));
        }
        if to.z < from.z + 1e-6 {
            self.lead_below_zero += if to.z < 1e-6 { 1 } else { -1 };
        }
        Ok(())
    }
}

impl Extent {
    /// With whether the program ran to its end, and the guessed tools that it has met, the latest first.
    fn of(job: &Job) -> (Self, bool, Vec<String>) {
        let mut extent = Self {
            top_of_z: job.setup.machine().axis(AxisName::Z).and_then(|axis| axis.range).map_or(0.0, |[_, top]| top),
            moves: 0,
            tips: Bounds::EMPTY,
            cutters: Bounds::EMPTY,
            starts: Bounds::EMPTY,
            is_tilted: false,
            highest_pass: None,
            lead_below_zero: 0,
            entries: Vec::new(),
        };
        let (record, error) = recorder::run(job, &mut extent);
        let tools = record.loaded.map(|tool| &record.tools[tool]).into_iter().chain(record.tools.iter().rev());
        let mut guessed: Vec<String> =
            tools.filter(|tool| tool.basis == Basis::Guess).map(ToString::to_string).collect();
        guessed.dedup();
        // A fault that names no size, such as a loop with no end, is the same with every tool.
        let is_about_size = error
            .as_ref()
            .is_some_and(|it| ["tool", "radius", "stepover"].iter().any(|word| it.message.contains(word)));
        (extent, is_about_size, guessed)
    }

    /// Rehearses the job. A guessed tool that does not fit gets the size with which the program goes furthest.
    pub fn with_fitting_tools(job: &mut Job) -> Self {
        let (mut best, mut tried) = (Self::of(job), 0);
        'search: while best.1 {
            for (name, diameter) in
                best.2.clone().iter().take(2).flat_map(|name| OTHER_DIAMETERS_MM.map(|it| (name, it)))
            {
                tried += best.0.moves + 10_000;
                if tried > MOST_MOVES_TRIED {
                    break 'search;
                }
                let before = job.settings.guessed_diameters.clone();
                job.settings.guessed_diameters.insert(name.clone(), diameter);
                let other = Self::of(job);
                if !other.1 || other.2.len() > best.2.len() {
                    best = other;
                    continue 'search;
                }
                job.settings.guessed_diameters = before;
            }
            break;
        }
        best.0
    }

    fn top_mm(&self) -> f64 {
        let highest_start = self.starts.max.z.max(self.tips.max.z);
        match self.highest_pass {
            // A pass that nothing feeds down to still has material to take.
            Some(pass) if pass < 0.0 && highest_start < pass + 0.01 && self.lead_below_zero >= 0 => 0.0,
            _ if self.lead_below_zero >= 0 && self.tips.min.z < 0.0 => highest_start.min(0.0),
            Some(pass) => (pass + 0.5).min(highest_start),
            None => highest_start,
        }
    }

    /// A box round the cuts. `None` if there are none.
    fn stock(&self) -> Option<Bounds> {
        (self.tips.min.z <= self.tips.max.z).then_some(())?;
        if self.is_tilted {
            let all = self.tips.union(&self.starts);
            return Some(Bounds { min: all.min.inf(&(all.max - Vec3::repeat(MARGIN_MM))), ..all });
        }
        let mut stock = self.cutters.grown(&Vec3::repeat(MARGIN_MM));
        stock.max.z = self.top_mm();
        for (at, radius) in self.entries.iter().filter(|(at, _)| at.z < self.top_mm() - 0.01) {
            // The side that loses least gives way.
            let gaps = [0, 1].map(|axis| {
                [(at[axis] - self.tips.min[axis], axis, false), (self.tips.max[axis] - at[axis], axis, true)]
            });
            let (gap, axis, is_high) = gaps.concat().into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
            let mut smaller = stock;
            match is_high {
                true => smaller.max[axis] = stock.max[axis].min(at[axis] - radius),
                false => smaller.min[axis] = stock.min[axis].max(at[axis] + radius),
            }
            if gap <= *radius && smaller.size()[axis] > self.tips.size()[axis] / 2.0 {
                stock = smaller;
            }
        }
        let [min, max] =
            [stock.min.map(|it| (it * 10.0).round() / 10.0), stock.max.map(|it| (it * 10.0).round() / 10.0)];
        Some(Bounds { min, max: max.sup(&(min + Vec3::repeat(0.1))) })
    }

    /// A stock of a given size: from the zero if the cuts lie that way, and else centred on them.
    fn placed(&self, size: Vec3) -> Bounds {
        let cuts = if self.tips.min.z <= self.tips.max.z { self.tips } else { Bounds::around([Vec3::zeros()]) };
        let low = |axis: usize| {
            let choices = [0.0, -size[axis] / 2.0, -size[axis]];
            let off = |low: &f64| (low + size[axis] / 2.0 - cuts.centre()[axis]).abs();
            choices.into_iter().min_by(|a, b| off(a).total_cmp(&off(b))).unwrap_or(0.0)
        };
        let min = Vec3::new(low(0), low(1), if self.lead_below_zero >= 0 { -size.z } else { 0.0 });
        Bounds { min, max: min + size }
    }
}

impl Job {
    /// Returns whether some guessed tool has been given another size.
    pub fn fit_guessed_tools(&mut self) -> bool {
        Extent::with_fitting_tools(self);
        !self.settings.guessed_diameters.is_empty()
    }
}

/// The stock of a job that gives none, whether it is only a guess, and the words for that.
pub(super) fn find_stock(job: &mut Job) -> (Bounds, bool, String) {
    let units = job.dialect().units(job.program()).or(job.settings.units);
    let (remark, extent) =
        (stock_remark(job.program(), units.map_or(1.0, |it| it.in_mm())), Extent::with_fitting_tools(job));
    let (stock, is_guessed, origin) = match (remark, extent.stock()) {
        (Some((line, StockRemark::Placed(stock))), _) => (stock, false, format!("as the comment in line {line} says")),
        (Some((line, StockRemark::Size(size))), _) => {
            (extent.placed(size), true, format!("of the size in line {line}, at a guessed place"))
        }
        (None, Some(stock)) => (stock, true, "a guess from the extent of the cuts".into()),
        (None, None) => (
            Bounds { min: Vec3::new(0.0, 0.0, -1.0), max: Vec3::new(1.0, 1.0, 0.0) },
            true,
            "a token, as nothing feeds".into(),
        ),
    };
    let [min, max] = [stock.min, stock.max].map(|corner| point(&corner.into()));
    (
        stock,
        is_guessed,
        format!("the stock is taken to be a box from {min} to {max}, {origin}: give it with --stock or under [stock]"),
    )
}
