//! The ways to the work and back that the cycles share. They are Proveout's own: the manuals define none.

use proveout_kinematics::{Source, Vec3};

use super::Control;
use crate::contour::{Element, Rate};
use crate::driver::Outlet;
use crate::fault::Outcome;

const USUAL_SAFE_MM: f64 = 20.0;

impl Control<'_> {
    pub(super) fn safe_mm(&self) -> f64 {
        self.settings.safe_distance_mm.unwrap_or(USUAL_SAFE_MM)
    }

    /// The program goes on from the height at which the tool is.
    pub(super) fn note_height(&mut self) {
        self.here.z = self.driver.position().z;
        let z = self.state.job_from_program().programmed(&self.here).z;
        self.state.values.correct("Z", z);
    }

    pub(super) fn go(&mut self, to: Vec3, rate: Rate, source: Source) -> Outcome {
        self.driver.run(&Element::line(self.driver.position(), to, self.style(rate, source)))?;
        self.here = to;
        self.note_height();
        Ok(())
    }

    /// Runs all that waits, and draws back a bit that was left in a level bore.
    pub(super) fn leave_bore(&mut self, source: Source) -> Outcome {
        self.path.finish(&mut self.driver)?;
        self.outside_bore.take().map_or(Ok(()), |outside| self.go(outside, Rate::Rapid, source))
    }

    pub(super) fn rise_to(&mut self, height: f64, source: Source) -> Outcome {
        self.leave_bore(source)?;
        let tip = self.driver.position();
        if height > tip.z + 1e-9 { self.go(Vec3::new(tip.x, tip.y, height), Rate::Rapid, source) } else { Ok(()) }
    }

    /// Until every selected spindle is clear of the panel.
    pub(super) fn lift_out(&mut self, source: Source) -> Outcome {
        self.rise_to(self.safe_mm() + Outlet::overhang_mm(&self.head.selected), source)
    }

    pub(super) fn park(&mut self, source: Source) -> Outcome {
        self.leave_bore(source)?;
        self.rise_to(self.driver.position().z + self.driver.headroom_mm(), source)
    }

    /// Up, across and down, at rapid.
    pub(super) fn hop(&mut self, to: Vec3, source: Source) -> Outcome {
        self.lift_out(source)?;
        self.rise_to(to.z, source)?;
        self.go(Vec3::new(to.x, to.y, self.driver.position().z), Rate::Rapid, source)?;
        self.go(to, Rate::Rapid, source)
    }

    /// Where the first spindle starts to feed for a point on a face, so that all are clear of that face.
    pub(super) fn outside(&self, on_face: Vec3) -> Vec3 {
        let [first, ..] = &self.head.selected[..] else { return on_face };
        let ahead = self.head.selected.iter().map(|it| (first.offset - it.offset).dot(&first.axis)).fold(0.0, f64::max);
        on_face + first.axis * (self.safe_mm() + ahead)
    }

    /// Feeds the selected spindles in along their axis. Returns the point outside, to go back to.
    pub(super) fn plunge(&mut self, on_face: Vec3, depth_mm: f64, rate: Rate, source: Source) -> Outcome<Vec3> {
        let axis = self.head.selected.first().map_or(Vec3::z(), |first| first.axis);
        let outside = self.outside(on_face + axis * (-depth_mm - self.safe_mm()).max(0.0));
        self.hop(outside, source)?;
        self.go(on_face - axis * depth_mm, rate, source).map(|()| outside)
    }

    /// In and out. A level bit goes down beside the panel, and comes up there.
    pub(super) fn bore(
        &mut self,
        outlets: Vec<Outlet>,
        on_face: Vec3,
        depth_mm: f64,
        rate: Rate,
        source: Source,
    ) -> Outcome {
        self.lift_out(source)?;
        self.select(outlets, false, source)?;
        self.outside_bore = Some(self.plunge(on_face, depth_mm, rate, source)?);
        self.lift_out(source)
    }
}
