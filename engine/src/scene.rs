//! Everything that takes part in a job, and where each solid of it stands at any moment.

use proveout_kinematics::{Frame, Setup, Vec3};

use crate::design::Design;
use crate::finding::Who;
use crate::path::Path;
use crate::solid::{CONTACT_MM, Form, LEVEL_MM, Role, Solid, Vec3f};
use crate::stock::Volume;
use crate::tool::{Part, Tool};

pub struct Scene {
    pub setup: Setup,
    /// A path's steps name them by their place here.
    pub tools: Vec<Tool>,
    /// In the job frame.
    pub fixtures: Vec<Volume>,
    pub bodies: Vec<Body>,
    /// A holder or body that comes closer than this is a near miss.
    pub clearance_mm: Option<f64>,
    pub design: Option<Design>,
    /// Leaves out every probe and every pair of bodies, to measure what they cost.
    pub cut_only: bool,
}

/// A part of the machine, in the machine frame with every axis at 0.
#[derive(Clone)]
pub struct Body {
    pub link: usize,
    pub volume: Volume,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Carrier {
    Job,
    Link(usize),
    Tool(u16),
}

/// A solid's place on what carries it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mount {
    pub who: Who,
    pub carrier: Carrier,
    pub carrier_from_own: Frame,
}

impl Mount {
    pub fn on_tool(tool: u16, part: Part, height: f64) -> Self {
        let carrier_from_own = Frame { origin: Vec3::z() * height, ..Frame::IDENTITY };
        Self { who: Who::Tool(part), carrier: Carrier::Tool(tool), carrier_from_own }
    }

    /// A share of the way through a step.
    pub fn job_from_own(&self, setup: &Setup, path: &Path, step: usize, share: f64) -> Frame {
        let job_from_carrier = match self.carrier {
            Carrier::Job => Frame::IDENTITY,
            Carrier::Link(link) => setup.job_from_link(&path.axes_at(step, share), link),
            Carrier::Tool(_) => {
                let pose = path.pose_at(step, share);
                Frame::along(&pose.axis, pose.tip)
            }
        };
        job_from_carrier.then(&self.carrier_from_own)
    }

    /// How many axes lie between it and the work.
    pub fn link(&self, setup: &Setup) -> usize {
        match self.carrier {
            Carrier::Job => 0,
            Carrier::Link(link) => link,
            Carrier::Tool(_) => setup.machine().axes.len(),
        }
    }
}

impl Volume {
    /// A box or cylinder as a centred form and its place; for a mesh, the box round it.
    pub(crate) fn convex(&self) -> (Form, Frame) {
        let Self::Cylinder(cylinder) = self else {
            let bounds = self.bounds();
            let form = Form::Block { half: (bounds.size() / 2.0).cast(), side: Vec3f::x() };
            return (form, Frame { origin: bounds.centre(), ..Frame::IDENTITY });
        };
        let (axis, half) = (cylinder.unit_axis(), cylinder.length / 2.0);
        let form = Form::Frustum { heights: [-half as f32, half as f32], radii: [cylinder.diameter as f32 / 2.0; 2] };
        (form, Frame::along(&axis, Vec3::from(cylinder.base) + axis * half))
    }
}

impl Scene {
    /// By how much a probe has shrunk at level 0: the contact tolerance, less whole levels for the clearance.
    pub(crate) fn start_mm(&self, who: Who) -> f32 {
        let clearance = self.clearance_mm.filter(|_| matches!(who, Who::Tool(Part::Holder) | Who::Body(_)));
        let levels = clearance.map_or(0.0, |clearance| ((CONTACT_MM + clearance) as f32 / LEVEL_MM - 0.5).floor());
        CONTACT_MM as f32 - levels * LEVEL_MM
    }

    pub(crate) fn body_probe(&self, who: Who, form: Form, check: u32) -> Solid {
        let half = form.reach().0;
        Solid { form, role: Role::Contact { check, start_mm: self.start_mm(who), limits: [-half, half] } }
    }
}
