//! Fixed cycles. Their own block only stores them. Heights are programmed ones, and absolute under G91 too.

use proveout_kinematics::AxisName;

use super::Series10;
use super::words::Words;
use crate::contour::{Element, Plane, Rate};
use crate::cycles::{Boring, Route, shrinking_pecks};
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::modes::FeedMode;

/// How far above the last peck G83 starts to feed again.
const GAP_MM: f64 = 1.0;

#[derive(Clone, Copy)]
pub(super) struct Cycle {
    code: i32,
    axis: AxisName,
    approach: f64,
    back: f64,
    bottom: f64,
    /// G83's I and J, in millimetres.
    peck: Option<f64>,
    least_peck: Option<f64>,
    /// G83's factor, or G84's pitch.
    k: Option<f64>,
}

impl Series10<'_> {
    pub(super) fn define_cycle(&mut self, code: i32, words: &Words) -> Outcome {
        let source = words.block.source;
        self.refuse_in_profile("a fixed cycle", source)?;
        let ([word], [_, ..]) = (&words.axes[..], &words.radii[..]) else {
            return Err(Fault::at(
                source,
                format!("G{} needs R, and one axis word for the depth: check them", code / 10),
            ));
        };
        let axis = self.names.axis(word.letter).ok().filter(|&axis| axis <= AxisName::Z);
        let axis = axis.ok_or_else(|| {
            Fault::at(source, "a cycle is supported along X, Y or Z, or the virtual axis of UPR that stands for one")
        })?;
        let (peck, least_peck, k) = Default::default();
        self.cycle =
            Some(self.updated(Cycle { code, axis, approach: 0.0, back: 0.0, bottom: 0.0, peck, least_peck, k }, words));
        if code == 830 && !words.block.has(b'I') {
            return Err(Fault::at(source, "G83 needs its first peck: add I"));
        }
        Ok(())
    }

    /// A lone R sets the return too.
    fn updated(&self, mut cycle: Cycle, words: &Words) -> Cycle {
        let (block, unit) = (&words.block, self.core.modes.unit);
        if let Some((first, last)) = words.radii.first().zip(words.radii.last()) {
            (cycle.approach, cycle.back) = (first * unit, last * unit);
        }
        let depth = words.axes.iter().find(|word| self.names.axis(word.letter) == Ok(cycle.axis));
        cycle.bottom = depth.map_or(cycle.bottom, |word| word.value * unit);
        if cycle.code == 830 {
            cycle.peck = block.value(b'I').map(|it| it * unit).or(cycle.peck);
            cycle.least_peck = block.value(b'J').map(|it| it * unit).or(cycle.least_peck);
        }
        if matches!(cycle.code, 830 | 840) {
            cycle.k = block.value(b'K').or(cycle.k);
        }
        cycle
    }

    /// A block while a cycle is on. Returns whether it made a hole.
    pub(super) fn cycle_block(&mut self, words: &Words) -> Outcome<bool> {
        let Some(cycle) = self.cycle.map(|cycle| self.updated(cycle, words)) else { return Ok(false) };
        let (block, source) = (&words.block, words.block.source);
        self.cycle = Some(cycle);
        self.refuse_in_profile("a fixed cycle", source)?;
        let across: Vec<_> = words.axes.iter().filter(|word| self.names.axis(word.letter) != Ok(cycle.axis)).collect();
        if across.is_empty() {
            return Ok(false);
        }
        if self.frames.rotation.is_some_and(|(normal, _)| normal[cycle.axis as usize] == 0.0) {
            return Err(Fault::at(source, "a cycle cannot drill along an axis that ROT turns (NC093): add (ROT,0)"));
        }
        self.begin_work(block)?;
        let (over, _) = self.target(across, block)?;
        let (plane, rapid) = (Plane::across(cycle.axis as usize), self.core.style(Rate::Rapid, source));
        self.travel(&over, Element::line(self.here().main(), over.main(), rapid), true)?;
        let mut route = Route::new(plane, &over.main(), rapid);
        self.machine_hole(&cycle, &mut route, words)?;
        let elements = route.finish().blame(source)?;
        self.core.flow.spend_on_moves(elements.len(), source)?;
        elements
            .into_iter()
            .try_for_each(|element| self.travel(&over.with_main(&element.to), element, true))
            .map(|()| true)
    }

    fn machine_hole(&mut self, cycle: &Cycle, route: &mut Route, words: &Words) -> Outcome {
        let (&Cycle { code, approach, back, bottom, peck, least_peck, k, .. }, modes) = (cycle, self.core.modes);
        let source = words.block.source;
        if modes.feed_mode == FeedMode::InverseTime {
            return Err(Fault::at(source, "a fixed cycle does not work under G93: add G94"));
        }
        let tapping =
            k.filter(|_| code == 840).map(|pitch| (pitch * modes.unit * modes.speed_rpm).abs()).filter(|&it| it > 1e-9);
        let feed =
            tapping.map_or_else(|| self.feed_rate(&words.block), |mm| Ok(Rate::PerMinute { mm, degrees: mm }))?;
        let breaks_chips = code == 830 && least_peck.is_none() && k.is_none();
        let seconds = if breaks_chips || matches!(code, 820 | 890) { self.dwell_setting(source) } else { 0.0 };
        // Tapping and boring start the spindle themselves.
        if matches!(code, 840 | 860) {
            route.style.spindle_rpm.get_or_insert(modes.speed_rpm);
        }
        route.rapid_to(approach);
        let boring = match code {
            840 => Boring::Tap,
            850 | 890 => Boring::FeedOut,
            860 => Boring::StoppedOut,
            _ => Boring::RapidOut,
        };
        let pecks =
            shrinking_pecks([approach, bottom], peck.unwrap_or(0.0), k.unwrap_or(1.0), least_peck.unwrap_or(0.0));
        let pecks = pecks.blame(source)?;
        for &depth in &pecks[..pecks.len() - 1] {
            route.along_axis(depth, feed);
            if breaks_chips {
                route.dwell(seconds);
            } else {
                route.rapid_to(approach).rapid_to(depth + GAP_MM.copysign(approach - bottom));
            }
        }
        boring.run(route, bottom, back, feed, if breaks_chips { 0.0 } else { seconds });
        Ok(())
    }
}
