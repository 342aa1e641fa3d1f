//! A job standing on a machine: forward kinematics, and the inverse for the slides.
//!
//! A table-side axis moves the work backwards, which is the same as moving the tool forwards. So the tool's place
//! in the job is the product of every axis's displacement, taken along [`Machine::chain`].

use crate::{Axes, AxisName, Bounds, Frame, Halt, Machine, Mat3, Pose, Side, Vec3};

/// What is known of where the job stands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placement {
    /// The job zero, from the centre of the table's top.
    pub origin: Option<Vec3>,
    /// Stock and fixtures, in the job frame.
    pub work: Option<Bounds>,
    pub longest_tool_mm: f64,
}

#[derive(Clone, Debug)]
pub struct Setup {
    machine: Machine,
    job_zero_in_machine: Vec3,
    /// From tip to spindle, with every axis at 0.
    spindle_in_machine: Vec3,
    /// Set on the generic machine, which arranges itself round the job.
    generic: Option<Placement>,
    /// A tool that does not lie on the spindle's axis, from the gauge point with every axis at 0.
    pub(crate) outlet: Option<Pose>,
}

/// On the generic machine, the gap between the longest tool and the work at the start.
const GENERIC_HEADROOM_MM: f64 = 400.0;

impl Setup {
    pub fn new(machine: Machine, placement: &Placement) -> Self {
        let resting = placement.work.map(|work| -Vec3::new(work.centre().x, work.centre().y, work.min.z));
        let job_zero_in_machine = machine.table + placement.origin.or(resting).unwrap_or_default();
        Self { machine, job_zero_in_machine, spindle_in_machine: Vec3::z(), generic: None, outlet: None }
    }

    pub fn generic(rotaries: &[AxisName], placement: &Placement) -> Self {
        let mut setup = Self { generic: Some(*placement), ..Self::new(Machine::generic(rotaries), placement) };
        setup.arrange_generic();
        setup
    }

    /// For long bars: the head turns about X, and starts over the work's left end.
    pub fn generic_for_bars(placement: &Placement) -> Self {
        let mut machine = Machine::generic(&[AxisName::A]);
        machine.axes.iter_mut().for_each(|axis| axis.side = Side::Tool);
        let work = placement.work.map(|work| Bounds { max: Vec3::new(work.min.x, work.max.y, work.max.z), ..work });
        let mut setup = Self { generic: Some(Placement { work, ..*placement }), ..Self::new(machine, placement) };
        setup.arrange_generic();
        setup
    }

    /// Puts machine zero high over the work, along the spindle, and the table's axes through the job zero.
    fn arrange_generic(&mut self) {
        let Some(placement) = &self.generic else { return };
        let work = placement.work.unwrap_or(Bounds::around([Vec3::zeros()]));
        let up = self.spindle_in_machine;
        let turns = self.machine.rotaries().any(|axis| axis.side == Side::Table);
        let top = if turns { work.min.abs().sup(&work.max.abs()).norm() } else { work.max.dot(&up).max(0.0) };
        let height = top + GENERIC_HEADROOM_MM + placement.longest_tool_mm.max(200.0);
        self.job_zero_in_machine = -(work.centre() + up * (height - work.centre().dot(&up)));
        for axis in self.machine.axes.iter_mut().filter(|axis| axis.side == Side::Table) {
            axis.point = self.job_zero_in_machine;
        }
    }

    /// Points the spindle along a main axis, as an angle head or a horizontal spindle does.
    pub(crate) fn point_spindle(&mut self, along: AxisName) -> Result<(), Halt> {
        let direction = Vec3::ith(along as usize, 1.0);
        if direction != self.spindle_in_machine && self.machine.rotaries().any(|axis| axis.side == Side::Tool) {
            return Err(Halt(format!(
                "the tool axis is {along}, but this machine's head is turned by its own axes: \
                 use tool axis Z and a tilted plane, or a machine without a swivel head"
            )));
        }
        self.spindle_in_machine = direction;
        self.arrange_generic();
        Ok(())
    }

    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    pub fn is_generic(&self) -> bool {
        self.generic.is_some()
    }

    pub fn job_zero_in_machine(&self) -> Vec3 {
        self.job_zero_in_machine
    }

    pub fn spindle_in_machine(&self) -> Vec3 {
        self.spindle_in_machine
    }

    /// The slide that a tool change lifts.
    pub(crate) fn lifting_axis(&self) -> AxisName {
        if self.is_generic() { AxisName::MAIN[self.spindle_in_machine.imax()] } else { AxisName::Z }
    }

    /// Forward kinematics for any place of X, Y and Z, with the other axes where `axes` has them.
    pub fn slide_map(&self, axes: &Axes, tool_length_mm: f64) -> SlideMap {
        let (mut frame, mut job_from_slides) = (Frame::IDENTITY, Mat3::zeros());
        for axis in self.machine.chain() {
            if axis.name <= AxisName::Z {
                job_from_slides.set_column(axis.name as usize, &(frame.turn * axis.direction));
            } else {
                frame = frame.then(&axis.displacement(axes[axis.name]));
            }
        }
        let axis = frame.turn * self.outlet.map_or(self.spindle_in_machine, |outlet| outlet.axis);
        let tip = self.outlet.map_or(-axis * tool_length_mm, |outlet| frame.turn * outlet.tip);
        SlideMap { tip_at_zero: frame.origin + tip - self.job_zero_in_machine, job_from_slides, axis }
    }

    /// Where a link stands: the part of the machine after so many axes of the chain. Link 0 carries the work.
    /// The frame takes points as the machine file gives them.
    pub fn job_from_link(&self, axes: &Axes, link: usize) -> Frame {
        let start = Frame { origin: -self.job_zero_in_machine, ..Frame::IDENTITY };
        self.machine.chain().take(link).fold(start, |frame, axis| frame.then(&axis.displacement(axes[axis.name])))
    }

    pub fn pose(&self, axes: &Axes, tool_length_mm: f64) -> Pose {
        self.slide_map(axes, tool_length_mm).pose(&axes.main())
    }
}

/// With the other axes held, the tip is an affine function of X, Y and Z.
#[derive(Clone, Copy, Debug)]
pub struct SlideMap {
    tip_at_zero: Vec3,
    job_from_slides: Mat3,
    axis: Vec3,
}

impl SlideMap {
    pub fn pose(&self, slides: &Vec3) -> Pose {
        Pose { tip: self.tip_at_zero + self.job_from_slides * slides, axis: self.axis }
    }

    pub fn slides(&self, tip_in_job: &Vec3) -> Result<Vec3, Halt> {
        let offset = tip_in_job - self.tip_at_zero;
        if self.job_from_slides == Mat3::identity() {
            return Ok(offset);
        }
        let inverse = self.job_from_slides.try_inverse().filter(|inverse| inverse.amax() < 1e4);
        inverse.map(|slides_from_job| slides_from_job * offset).ok_or_else(|| {
            Halt("at these angles X, Y and Z lie in one plane and cannot place the tool: check the machine file".into())
        })
    }
}
