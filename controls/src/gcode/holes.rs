//! Canned cycles. Heights lie along the axis square to the plane, in programmed coordinates.

use proveout_kinematics::{Axes, Vec3};

use super::Control;
use super::block::Block;
use super::modes::FeedMode;
use crate::contour::{Element, Plane, Rate};
use crate::cycles::{Peck, Pecking, Route, levels};
use crate::fault::{Blame, Fault, Outcome};

const MOST_REPEATS: u32 = 99_999;

#[derive(Clone, Copy, Default)]
pub(super) struct Holes {
    code: Option<i32>,
    /// Where the tool was when the run of cycles began.
    initial: Option<f64>,
    /// A Fanuc keeps these two as levels, and LinuxCNC as written.
    r: Option<f64>,
    bottom: Option<f64>,
    peck: Peck,
    dwell_seconds: Option<f64>,
    /// After M29.
    pub is_rigid: bool,
    /// Q stood in a block of the running cycle.
    has_own_peck: bool,
}

impl Holes {
    pub fn code(&self) -> Option<i32> {
        self.code
    }
}

/// One hole's heights.
#[derive(Clone, Copy)]
struct Levels {
    r: f64,
    bottom: f64,
    back: f64,
}

impl Control<'_> {
    pub(crate) fn is_in_cycle(&self) -> bool {
        self.holes.code.is_some()
    }

    pub(super) fn select_cycle(&mut self, code: Option<i32>) {
        let holes = self.holes;
        self.holes = match code {
            _ if code == holes.code => holes,
            None => Holes::default(),
            Some(_) if self.is_fanuc() => Holes { code, has_own_peck: false, ..holes },
            Some(_) => Holes { code, initial: holes.initial, ..Holes::default() },
        };
    }

    /// A block while a cycle is on. Returns whether it made a hole.
    pub(super) fn hole_block(&mut self, block: &Block) -> Outcome<bool> {
        let drills = block.has_axes() || block.has_any(b"@^") || self.is_fanuc() && block.has(b'R');
        if !drills {
            if self.is_fanuc() && !block.has(b'M') {
                self.read_cycle(block)?;
                block.accept(b"K");
            }
            return Ok(false);
        }
        self.begin_work(block)?;
        let count = self.read_cycle(block)?;
        for _ in 0..count {
            let to = self.work_target(block, Some(self.modes.plane))?;
            self.hole(to, block)?;
        }
        Ok(count > 0)
    }

    /// Takes the cycle's words. Returns how many holes the block asks for.
    fn read_cycle(&mut self, block: &Block) -> Outcome<u32> {
        let (axis, code) = (self.modes.plane, self.holes.code.unwrap_or(0));
        let initial = *self.holes.initial.get_or_insert(self.here.main()[axis]);
        let (r, bottom) = (self.length_mm(block, b'R'), self.length_mm(block, b"XYZ"[axis]));
        let steps = self.is_fanuc() && self.modes.incremental;
        self.holes.r = r.map(|r| if steps { initial + r } else { r }).or(self.holes.r);
        self.holes.bottom =
            bottom.map(|it| if steps { self.holes.r.unwrap_or(initial) + it } else { it }).or(self.holes.bottom);
        if self.is_fanuc() && !block.has(b'M') || matches!(code, 740 | 820 | 840 | 860 | 890) {
            self.holes.dwell_seconds = self.wait_seconds(block)?.or(self.holes.dwell_seconds);
        }
        if let Some(word) = block.all(b'Q').next().filter(|_| self.is_fanuc() || matches!(code, 730 | 830)) {
            let counts_increments = self.is_fanuc() && word.bare && word.value >= 100.0;
            let first = if counts_increments {
                word.value * self.increment_mm()
            } else {
                self.length_mm(block, b'Q').unwrap_or(0.0)
            };
            (self.holes.peck, self.holes.has_own_peck) = (Peck { first, ..Peck::default() }, true);
        }
        if !self.is_fanuc() {
            return match self.whole(block, b'L')?.unwrap_or(1) {
                count @ 1..=MOST_REPEATS => Ok(count),
                _ => {
                    Err(Fault::at(block.source, format!("L counts the holes: give a number from 1 to {MOST_REPEATS}")))
                }
            };
        }
        // Haas: the first peck, its decrease, and the smallest.
        let k_is_length =
            matches!(code, 730 | 830) && block.all(b'K').any(|word| !word.bare && !word.computed || block.has(b'I'));
        if matches!(code, 730 | 830) && block.has(b'I') {
            let [first, decrement, least] = self.vector_mm(block, b"IJK").into();
            self.holes.peck = Peck { first, decrement, least };
        }
        block.accept(b"IJK");
        let by_l = if block.has(b'M') && block.has(b'P') { None } else { self.whole(block, b'L')? };
        let count = if k_is_length { by_l } else { by_l.or(self.whole(block, b'K')?) }.unwrap_or(1);
        if count > MOST_REPEATS {
            return Err(Fault::at(
                block.source,
                format!("the cycle would make over {MOST_REPEATS} holes: check K or L"),
            ));
        }
        Ok(count)
    }

    fn levels(&self, block: &Block) -> Outcome<Levels> {
        let Holes { code, r, bottom, peck, dwell_seconds, .. } = self.holes;
        let (code, initial) = (code.unwrap_or(0), self.holes.initial.unwrap_or(0.0));
        let lacks = |word: &str| Fault::at(block.source, format!("G{} needs {word}: add it", f64::from(code) / 10.0));
        let mut r = r.or(self.is_fanuc().then_some(initial)).ok_or_else(|| lacks("R"))?;
        let mut bottom = bottom.ok_or_else(|| lacks(["X", "Y", "Z"][self.modes.plane]))?;
        if matches!(code, 730 | 830) && if self.is_fanuc() { peck.first == 0.0 } else { peck.first <= 0.0 } {
            return Err(lacks("a Q above 0"));
        }
        if self.is_fanuc() {
            return Ok(Levels { r, bottom, back: if self.modes.returns_to_r && code != 870 { r } else { initial } });
        }
        if self.modes.incremental {
            r += initial;
            bottom += r;
        }
        match code {
            820 | 860 | 890 if dwell_seconds.is_none() => Err(lacks("P")),
            _ if r < bottom => Err(Fault::at(block.source, "R lies below the hole's bottom: check both")),
            _ => Ok(Levels { r, bottom, back: if self.modes.returns_to_r { r } else { r.max(initial) } }),
        }
    }

    /// One hole of the running cycle. The height of `over` is left out.
    pub(super) fn hole(&mut self, over: Axes, block: &Block) -> Outcome {
        let (source, plane, levels) = (block.source, Plane::across(self.modes.plane), self.levels(block)?);
        self.refuse_compensation("a canned cycle", false, source)?;
        if self.modes.feed_mode == FeedMode::InverseTime {
            return Err(Fault::at(source, "a canned cycle does not work under G93: add G94"));
        }
        let (feed, rapid) = (self.feed_rate(block)?, self.style(Rate::Rapid, source));
        // A Fanuc sets compensation aside for a hole.
        let wanted = self.path.wanted.take();
        let at_height = |point: &Axes, height: f64| point.with_main(&plane.raise(&plane.flat(&point.main()), height));
        let mut height = plane.height(&self.here.main());
        if !self.is_fanuc() {
            if self.holes.initial.is_some_and(|initial| initial < levels.r) {
                height = levels.r;
                self.line_to(at_height(&self.here, height), rapid)?;
            }
            height = if height > levels.r { height } else { levels.back };
        }
        self.line_to(at_height(&over, height), rapid)?;
        let mut route = Route::new(plane, &self.here.main(), rapid);
        self.machine_hole(&mut route, levels, feed).blame(source)?;
        if self.holes.code == Some(880) {
            self.driver.assume(source, "G88 is drawn back by hand: taken as a rapid along the tool".into());
        }
        if !self.is_fanuc() && self.modes.plane != 2 && matches!(self.holes.code, Some(740 | 840)) {
            let message = "tapped square to the plane, but LinuxCNC 2.9 mixes up the axes outside G17: check yours";
            self.driver.assume(source, message.into());
        }
        self.run_route(route, block)?;
        self.path.wanted = wanted;
        Ok(())
    }

    fn machine_hole(&self, route: &mut Route, Levels { r, bottom, back }: Levels, feed: Rate) -> Result<(), String> {
        let (code, seconds) = (self.holes.code.unwrap_or(0), self.holes.dwell_seconds.unwrap_or(0.0));
        // Pecks are not scaled.
        let unscaled = 1.0 / self.transforms.whole.working_direction(&route.plane.normal).norm();
        let Peck { first, decrement, least } = self.holes.peck;
        let peck = Peck { first: first * unscaled, decrement: decrement * unscaled, least: least * unscaled };
        let fed_back = if self.is_fanuc() { r } else { back };
        if code == 870 {
            route.oriented(|route| route.rapid_to(r));
        } else {
            route.rapid_to(r);
        }
        match code {
            730 | 830 => {
                let gap = if self.is_fanuc() { 0.5 } else { 0.254 } * unscaled;
                let breaks_between = if code == 730 { u32::MAX } else { 0 };
                let pecking = Pecking {
                    top: r,
                    bottom,
                    feed,
                    peck,
                    retreat: r,
                    gaps: [gap; 2],
                    breaks_between,
                    back_off: gap,
                    ..Pecking::default()
                };
                pecking.run(route)?;
                route.dwell(if self.is_fanuc() { seconds } else { 0.0 });
            }
            740 | 840 | 842 | 843 => {
                let pecks = self.is_fanuc() && (self.holes.is_rigid || self.holes.has_own_peck);
                let rpm = self.modes.speed_rpm * if matches!(code, 840 | 842) { 1.0 } else { -1.0 };
                let turning = Some(rpm).filter(|_| self.is_fanuc() || self.modes.spindle.is_some());
                for depth in levels(r, bottom, if pecks { peck.first } else { 0.0 })? {
                    route.with_spindle(turning, |route| route.along_axis(depth, feed).dwell(seconds));
                    route.with_spindle(turning.map(|rpm| -rpm), |route| route.along_axis(fed_back, feed));
                }
            }
            810 => drop(route.along_axis(bottom, feed)),
            850 => drop(route.along_axis(bottom, feed).along_axis(r, feed)),
            890 => drop(route.along_axis(bottom, feed).dwell(seconds).along_axis(fed_back, feed)),
            _ => drop(route.along_axis(bottom, feed).dwell(seconds)),
        }
        match code {
            760 | 870 => route.oriented(|route| route.rapid_to(back)),
            860 | 880 => route.with_spindle(None, |route| route.rapid_to(back)),
            _ => route.rapid_to(back),
        };
        Ok(())
    }

    pub(crate) fn run_route(&mut self, route: Route, block: &Block) -> Outcome {
        self.here = self.here.with_main(&route.plane.raise(&route.at, route.height));
        let elements = route.finish().blame(block.source)?;
        self.flow.spend_on_moves(elements.len(), block.source)?;
        elements.into_iter().try_for_each(|element: Element| self.travel(element, None))
    }

    /// LinuxCNC's G33.1: down at the pitch, and back to where it started.
    pub(super) fn rigid_tap(&mut self, block: &Block) -> Outcome {
        self.refuse_compensation("tapping", true, block.source)?;
        self.begin_work(block)?;
        let (pitch, rpm) = (self.length_mm(block, b'K').unwrap_or(0.0), self.modes.speed_rpm);
        let Some(sense) = self.modes.spindle.filter(|_| pitch * rpm > 1e-9) else {
            return Err(Fault::at(block.source, "G33.1 needs a pitch K, and a spindle that turns: add K, S and M3"));
        };
        let (to, top) = (self.work_target(block, None)?.main(), self.here.main().z);
        let rate = Rate::PerMinute { mm: pitch * rpm, degrees: pitch * rpm };
        let back_rate = rate.scaled(block.value(b'I').unwrap_or(1.0).max(1.0));
        let mut route = Route::new(Plane::across(2), &self.here.main(), self.style(Rate::Rapid, block.source));
        route.across(Vec3::xy(&to), Rate::Rapid).along_axis(to.z, rate);
        route.with_spindle(Some(-sense * rpm), |route| route.along_axis(top, back_rate));
        self.run_route(route, block)
    }
}
