//! Spindles that stand off the machine's own, point sideways, or work several at once.

use proveout_kinematics::{AxisName, Pose, Source, Vec3};

use super::Driver;
use crate::ToolData;
use crate::fault::Outcome;

/// What a level spindle's housing is taken to need below its axis.
const HOUSING_MM: f64 = 50.0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outlet {
    pub tool: ToolData,
    /// Its tip from any one point of the head, along the job's axes.
    pub offset: Vec3,
    pub axis: Vec3,
}

impl Outlet {
    /// How far the lowest of these reaches below the tip of the first.
    pub fn overhang_mm(all: &[Self]) -> f64 {
        let below = |it: &Self| it.tool.radius.unwrap_or(0.0).max(HOUSING_MM) * it.axis.xy().norm();
        all.iter().map(|it| all[0].offset.z - it.offset.z + below(it)).fold(0.0, f64::max)
    }
}

impl Driver<'_> {
    /// How far Z can rise before it is at the top of its range; with no range, where it started.
    pub fn headroom_mm(&self) -> f64 {
        let top = self.machine().axis(AxisName::Z).and_then(|axis| axis.range).map_or(0.0, |[_, top]| top);
        top - self.axes()[AxisName::Z]
    }

    fn tip_from_gauge(&self, outlet: &Outlet) -> Vec3 {
        let is_measured = !self.mover.setup().is_generic();
        let length_mm = outlet.tool.length.filter(|_| is_measured).unwrap_or(ToolData::USUAL_LENGTH_MM);
        outlet.offset - Vec3::z() * length_mm
    }

    /// The height at which this outlet's tip would stand, were it selected now.
    pub fn height_of(&self, outlet: &Outlet) -> f64 {
        self.mover.setup().job_from_link(self.axes(), self.machine().axes.len()).place(&self.tip_from_gauge(outlet)).z
    }

    /// From now on the first takes the programmed points, and the others move with it.
    pub fn select(&mut self, first: &Outlet, others: &[Outlet], exchanged: bool, source: Source) -> Outcome {
        self.announce(first.tool.clone(), exchanged, source)?;
        let companions = others.iter().map(|other| {
            Ok((self.introduce(&other.tool, source)?, Pose { tip: other.offset - first.offset, axis: other.axis }))
        });
        let companions = companions.collect::<Outcome<_>>()?;
        self.mover.mount(Pose { tip: self.tip_from_gauge(first), axis: first.axis }, companions);
        self.set_reference(self.reference);
        Ok(())
    }
}
