//! Canned cycles. Heights lie along the axis square to the plane, in programmed coordinates.

use proveout_kinematics::Vec3;

use super::Fagor8055;
use crate::contour::{Plane, Rate, Vec2};
use crate::cycles::{Boring, Outline, Route, directed, levels, shrinking_pecks};
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::block::Block;

/// How far the tool keeps from a floor that it has made, on a rapid.
const GAP_MM: f64 = 1.0;
/// In tool radii. A wider step leaves ridges in a rectangle's corners.
const WIDEST_STEPOVER: f64 = 1.7;

#[derive(Clone, Copy)]
pub(super) struct Cycle {
    /// Where G98 returns to.
    start: f64,
    reference: f64,
    /// The top of the work.
    surface: f64,
    bottom: f64,
    dwell_seconds: f64,
    work: Work,
}

#[derive(Clone, Copy)]
enum Work {
    Hole(Boring),
    Pecks(Pecks),
    Pocket(Pocket),
}

#[derive(Clone, Copy)]
struct Pecks {
    first: f64,
    factor: f64,
    least: f64,
    gap: f64,
    /// Between pecks. With none, the tool goes back to the reference plane.
    lift: Option<f64>,
    /// After so many pecks it goes back there in any case.
    per_retreat: usize,
}

#[derive(Clone, Copy)]
struct Pocket {
    half: Vec2,
    is_round: bool,
    /// 1 for counter-clockwise.
    sense: f64,
    infeed: f64,
    stepover: Option<f64>,
    allowance: f64,
    /// In millimetres, per minute or per turn as F is.
    finishing_feed: Option<f64>,
    plunge_feed: Option<f64>,
}

impl Fagor8055<'_> {
    /// Takes the cycle's words out of the block, which keeps the move to the first place. `own` has those with the
    /// letter of an axis or of the tool's offsets. A tool change in this block has `lifted` the tool.
    pub(super) fn define_cycle(&mut self, code: i32, block: &mut Block, own: &Block, lifted: &Vec3) -> Outcome {
        self.core.refuse_compensation("a canned cycle", true, block.source)?;
        self.begin_work(block)?;
        let (axis, source, steps) = (self.core.modes.plane, block.source, self.core.modes.incremental);
        let words = block.split_off(&[b"XYZ"[axis], b'H', b'I', b'J', b'K', b'L'])?;
        let factor = if matches!(code, 690 | 840) { block.remove(b'R').map(|word| word.value) } else { None };
        let [z, h, i, j, k, l] = [b"XYZ"[axis], b'H', b'I', b'J', b'K', b'L'].map(|it| self.core.length_mm(&words, it));
        let [b, c, d, v] = b"BCDV".map(|letter| self.core.length_mm(own, letter).map(f64::abs).filter(|&it| it > 0.0));
        let lacks = |what: &str| Fault::at(source, format!("G{} needs {what}: add it", code / 10));
        let start = self.core.here.main()[axis] - lifted[axis].max(0.0);
        let reference = z.map_or(start, |z| if steps { start + z } else { z });
        let i = i.ok_or_else(|| lacks("I"))?;
        let mut bottom = if steps { reference + i } else { i };
        let work = match code {
            810 | 820 => Work::Hole(Boring::RapidOut),
            840 => Work::Hole(Boring::Tap),
            850 | 890 => Work::Hole(Boring::FeedOut),
            860 => Work::Hole(Boring::StoppedOut),
            830 => {
                bottom = reference + i * f64::from(self.core.whole(&words, b'J')?.ok_or_else(|| lacks("J"))?);
                Work::Pecks(Pecks { first: i, factor: 1.0, least: 0.0, gap: GAP_MM, lift: None, per_retreat: 1 })
            }
            690 => Work::Pecks(Pecks {
                first: b.ok_or_else(|| lacks("a B above 0"))?,
                factor: factor.filter(|&it| it > 0.0).unwrap_or(1.0),
                least: l.filter(|&it| it > 0.0).unwrap_or(1.0),
                gap: c.unwrap_or(GAP_MM),
                lift: h.map(f64::abs).filter(|&it| it > 0.0),
                per_retreat: self.core.whole(&words, b'J')?.unwrap_or(1).max(1) as usize,
            }),
            _ => {
                let j = j.ok_or_else(|| lacks("J"))?;
                Work::Pocket(Pocket {
                    half: Vec2::new(j, if code == 880 { j } else { k.ok_or_else(|| lacks("K"))? }).abs(),
                    is_round: code == 880,
                    sense: -j.signum(),
                    infeed: b.ok_or_else(|| lacks("a B other than 0"))?,
                    stepover: c,
                    allowance: l.map_or(0.0, f64::abs),
                    finishing_feed: h.filter(|&it| it > 1e-9),
                    plunge_feed: v.filter(|&it| it > 1e-9),
                })
            }
        };
        let dwell_seconds =
            if matches!(work, Work::Pocket(_)) { 0.0 } else { words.value(b'K').unwrap_or(0.0) / 100.0 };
        let surface = reference + d.unwrap_or(0.0).min((bottom - reference).abs()).copysign(bottom - reference);
        self.cycle = Some(Cycle { start, reference, surface, bottom, dwell_seconds, work });
        Ok(())
    }

    /// Runs the cycle, if there is one and `count` is not 0.
    pub(super) fn machine_here(&mut self, count: u32, block: &Block) -> Outcome {
        let (Some(cycle), 1.., source) = (self.cycle, count, block.source) else { return Ok(()) };
        self.core.refuse_compensation("a canned cycle", true, source)?;
        self.begin_work(block)?;
        self.core.modes.spindle.get_or_insert(1.0);
        let (feed, plane) = (self.core.feed_rate(block)?, Plane::across(self.core.modes.plane));
        let back = if self.core.modes.returns_to_r { cycle.reference } else { cycle.start };
        let mut route = Route::new(plane, &self.core.here.main(), self.core.style(Rate::Rapid, source));
        route.rapid_to(cycle.reference);
        match cycle.work {
            Work::Hole(boring) => boring.run(&mut route, cycle.bottom, back, feed, cycle.dwell_seconds),
            Work::Pecks(pecks) => pecks.run(&cycle, &mut route, feed).blame(source)?,
            Work::Pocket(mut pocket) => {
                let register = self.core.tooling.d_register;
                let radius = self.core.register_mm(register, f64::INFINITY, source)? / self.frames.factor;
                if self.geometry.plane.normal != plane.normal {
                    (pocket.half, pocket.sense) = (pocket.half.yx(), -pocket.sense);
                }
                let at = |own: Option<f64>| Some(feed.scaled(own? / self.core.modes.feed?));
                let [plunge, finish] = [pocket.plunge_feed, pocket.finishing_feed].map(at);
                let feeds = [plunge.unwrap_or(feed.scaled(0.5)), feed, finish.unwrap_or(feed)];
                pocket.run(&cycle, &mut route, radius, feeds).blame(source)?;
            }
        }
        route.rapid_to(back);
        self.core.run_route(route, block)
    }
}

impl Pecks {
    fn run(&self, cycle: &Cycle, route: &mut Route, feed: Rate) -> Result<(), String> {
        let depths = shrinking_pecks([cycle.surface, cycle.bottom], self.first, self.factor, self.least)?;
        let up = (cycle.reference - cycle.bottom).signum();
        for (done, &depth) in (1..).zip(&depths) {
            route.along_axis(depth, feed).dwell(cycle.dwell_seconds);
            if done < depths.len() {
                let lift = self.lift.filter(|_| done % self.per_retreat != 0);
                route.rapid_to(lift.map_or(cycle.reference, |lift| depth + up * lift)).rapid_to(depth + up * self.gap);
            }
        }
        Ok(())
    }
}

impl Pocket {
    /// Each level is plunged at the centre, cleared outward, and finished along the wall.
    fn run(
        &self,
        cycle: &Cycle,
        route: &mut Route,
        radius: f64,
        [plunge, feed, finish]: [Rate; 3],
    ) -> Result<(), String> {
        if radius <= 0.0 {
            return Err("a pocket needs the tool's radius: select it with D".into());
        }
        if radius + self.allowance > self.half.min() + 1e-9 {
            return Err("the tool is too large for the pocket and its finishing stock: use a smaller one".into());
        }
        let (centre, up) = (route.at, (cycle.reference - cycle.bottom).signum());
        let corner = if self.is_round { self.half.x } else { 0.0 };
        let outline = Outline::Rectangle { centre, half: self.half, corner, turn_radians: 0.0 };
        let stepover =
            self.stepover.unwrap_or(1.5 * radius).min(if self.is_round { 2.0 } else { WIDEST_STEPOVER } * radius);
        for level in levels(cycle.surface, cycle.bottom, self.infeed)? {
            route.along_axis(level, plunge);
            outline.clear(route, radius + self.allowance, stepover, self.sense, feed)?;
            if self.allowance > 0.0 {
                route.follow(&directed(outline.ring(radius), self.sense), finish);
            }
            route.go(centre, level + up * GAP_MM, Rate::Rapid);
            if route.is_full() {
                break;
            }
        }
        Ok(())
    }
}
