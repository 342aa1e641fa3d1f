//! What the checks find, and how moments become events: one that goes on over consecutive blocks is one finding.

use proveout_kinematics::{Axes, AxisName, Source, Vec3};

use crate::path::Path;
use crate::tool::Part;

/// One of the two things that meet. Fixtures and bodies go by their place in the [`Scene`](crate::Scene).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Who {
    Tool(Part),
    Body(usize),
    Fixture(usize),
    Stock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Collision([Who; 2]),
    NearMiss([Who; 2]),
    RapidCut,
    SpindleOff,
    Overtravel(AxisName),
    /// This axis swings round while the tool lies along it and touches the stock.
    Pole(AxisName),
    Gouge,
    Excess,
    /// The design reaches out of the blank.
    DesignOutside,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Finding {
    pub kind: Kind,
    pub moment: Option<Moment>,
    /// In the job frame.
    pub at: Vec3,
    /// The most over the whole event. For a near miss, the least gap; for a rotary axis, degrees.
    pub depth: Option<f64>,
    pub area_mm2: Option<f64>,
}

/// When an event starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// Its place in the [`Path`].
    pub step: usize,
    pub source: Source,
    /// The block in which it ends.
    pub last_source: Source,
    pub tool: Option<u16>,
    pub axes: Axes,
}

impl Path {
    /// A share of the way through one step, of an event that lasts until another.
    pub(crate) fn moment(&self, step: usize, share: f64, last_step: usize) -> Moment {
        let (first, last) = (&self.steps[step], &self.steps[last_step]);
        Moment {
            step,
            source: first.source,
            last_source: last.source,
            tool: first.tool,
            axes: self.axes_at(step, share),
        }
    }

    /// Splits moments, in order of their steps, where a whole block passes without one.
    pub(crate) fn events<'a, T>(&self, moments: &'a [T], step: impl Fn(&T) -> usize) -> impl Iterator<Item = &'a [T]> {
        moments.chunk_by(move |a, b| {
            let (a, b) = (&self.steps[step(a)], &self.steps[step(b)]);
            b.block <= a.block + 1 && a.tool == b.tool
        })
    }
}
