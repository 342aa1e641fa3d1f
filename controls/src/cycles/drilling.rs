//! Drilling, in pecks or in one stroke.

use super::{Route, levels, step_count};
use crate::contour::Rate;

/// The size of each peck: it starts at `first`, and shrinks by `decrement` down to `least`. 0 is one pass.
#[derive(Clone, Copy, Default)]
pub(crate) struct Peck {
    pub first: f64,
    pub decrement: f64,
    pub least: f64,
}

/// Heights along the tool axis. The route starts above `top`, and ends at `bottom`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pecking {
    pub top: f64,
    pub bottom: f64,
    pub feed: Rate,
    pub peck: Peck,
    /// Where the tool goes between pecks, how fast, and how long it waits there.
    pub retreat: f64,
    pub retreat_rate: Rate,
    pub retreat_seconds: f64,
    /// How far above the last depth it starts to feed again, after the first peck and after the last.
    pub gaps: [f64; 2],
    /// So many pecks end in a chip break before one ends in a retreat.
    pub breaks_between: u32,
    /// Within a peck, the depth between chip breaks, or 0.
    pub break_every: f64,
    pub back_off: f64,
}

impl Pecking {
    fn depths(&self) -> Result<Vec<f64>, String> {
        let (Peck { first, decrement, least }, whole) = (self.peck, (self.bottom - self.top).abs());
        let (mut depths, mut done, mut size) = (Vec::new(), 0.0, first.abs());
        while size > 0.0 && done + size < whole - 1e-9 {
            step_count(whole, size)?;
            done += size;
            depths.push(self.top + done.copysign(self.bottom - self.top));
            size =
                Some((size - decrement.abs()).max(least.abs().min(size))).filter(|&next| next > 1e-9).unwrap_or(size);
        }
        depths.push(self.bottom);
        Ok(depths)
    }

    pub fn run(&self, route: &mut Route) -> Result<(), String> {
        let (depths, up, mut reached) = (self.depths()?, (self.top - self.bottom).signum(), self.top);
        step_count(self.bottom - self.top, self.break_every)?;
        for (index, &depth) in depths.iter().enumerate() {
            for stop in levels(reached, depth, self.break_every)? {
                route.along_axis(stop, self.feed);
                if stop != depth {
                    route.rapid_to(stop + up * self.back_off);
                }
            }
            reached = depth;
            if index + 1 == depths.len() {
                break;
            }
            if (index as u64 + 1).is_multiple_of(u64::from(self.breaks_between) + 1) {
                let gap =
                    self.gaps[0] + (self.gaps[1] - self.gaps[0]) * index as f64 / (depths.len() as f64 - 2.0).max(1.0);
                route
                    .along_axis(self.retreat, self.retreat_rate)
                    .dwell(self.retreat_seconds)
                    .rapid_to(depth + up * gap);
            } else {
                route.rapid_to(depth + up * self.back_off);
            }
        }
        Ok(())
    }
}

/// The depths of pecks that start at `first`, and are each `factor` times the last, but no less than `least`.
pub(crate) fn shrinking_pecks(
    [top, bottom]: [f64; 2],
    first: f64,
    factor: f64,
    least: f64,
) -> Result<Vec<f64>, String> {
    let (mut depths, mut done, mut size) = (Vec::new(), 0.0, first.abs());
    while first != 0.0 && done + size < (bottom - top).abs() - 1e-9 {
        step_count(depths.len() as f64 + 1.0, 1.0)?;
        done += size;
        depths.push(top + done.copysign(bottom - top));
        size = (size * factor.abs()).max(least.abs().min(size));
    }
    depths.push(bottom);
    Ok(depths)
}

/// How a tool that has fed to the bottom of a hole comes out.
#[derive(Clone, Copy)]
pub(crate) enum Boring {
    RapidOut,
    FeedOut,
    /// It feeds out with the spindle reversed.
    Tap,
    /// A rapid, with the spindle at rest.
    StoppedOut,
}

impl Boring {
    /// From where the route is to `bottom`, and after a wait to `back`. Feeding out ends where the route started.
    pub fn run(self, route: &mut Route, bottom: f64, back: f64, feed: Rate, dwell_seconds: f64) {
        let (top, reversed) = (route.height, route.style.spindle_rpm.map(|rpm| -rpm));
        route.along_axis(bottom, feed).dwell(dwell_seconds);
        match self {
            Self::RapidOut => route.rapid_to(back),
            Self::FeedOut => route.along_axis(top, feed).rapid_to(back),
            Self::Tap => route.with_spindle(reversed, |route| route.along_axis(top, feed)).rapid_to(back),
            Self::StoppedOut => route.with_spindle(None, |route| route.rapid_to(back)),
        };
    }
}
