//! The cycles for saws, and for level bores at any angle.

use proveout_kinematics::{Source, Vec3};

use super::Control;
use super::block::Block;
use super::cycles::{DEPTH, ENTRY_SPEED};
use super::head::router;
use super::table::count;
use crate::contour::Rate;
use crate::driver::Outlet;
use crate::fault::{Blame, Fault, Outcome};

impl Control<'_> {
    /// The line is the middle of the kerf, and its ends are those of the blade's centre.
    pub(super) fn saw(&mut self, name: &str, _: &Block, source: Source) -> Outcome {
        let is_along_x =
            ["XIN", "XF", "QY"].contains(&self.state.values.latest(&["XIN", "XF", "QY", "YIN", "YF", "QX"]));
        let (ends, speeds) = match name {
            "G102" => ([("XIN", "YIN"), ("XFI", "YFI")], ["VF", "VT"]),
            _ if is_along_x => ([("XIN", "QY"), ("XF", "QY")], ["VELF", "VELT"]),
            _ => ([("QX", "YIN"), ("QX", "YF")], ["VELF", "VELT"]),
        };
        let [from, to] = ends.map(|(x, y)| self.on_top(x, y, source));
        let (from, to, depth_mm) = (from?, to?, self.state.need_mm(DEPTH).blame(source)?);
        let across = Vec3::z().cross(&(to - from)).try_normalize(1e-6);
        let across = across.ok_or_else(|| Fault::at(source, "the cut starts where it ends: check its two points"))?;
        let number =
            if name == "G102" { self.load_router(None, source)?.0 } else { self.need(&["PAN"], source)? as u32 };
        let mut blade = self.blade(number, across, source)?;
        if name == "G102" {
            blade.axis = across;
        } else if blade.axis.dot(&across).abs() < 0.9999 {
            let message =
                format!("the blade in TP{number} faces the wrong way: its axis must lie level and across the cut");
            return Err(Fault::at(source, message));
        }
        let (radius_mm, kerf_mm) = (blade.tool.radius.unwrap_or(0.0), blade.tool.flute_length.unwrap_or(0.0));
        let tip = |point: Vec3, depth_mm: f64| point - blade.axis * kerf_mm / 2.0 + Vec3::z() * (radius_mm - depth_mm);
        let (down, along) = (self.feed(&speeds[..1], source)?, self.feed(&speeds[1..], source)?);
        self.lift_out(source)?;
        self.select(vec![blade.clone()], true, source)?;
        self.hop(tip(from, depth_mm.min(-self.safe_mm())), source)?;
        self.go(tip(from, depth_mm), down, source)?;
        self.go(tip(to, depth_mm), along, source)?;
        self.end_work(source)
    }

    /// `G100`. `AN1` is the direction of the edge, and the bit stands square to it.
    pub(super) fn bore_with_aggregate(&mut self, _: &str, _: &Block, source: Source) -> Outcome {
        let (frame, (sine, cosine)) =
            (self.state.job_from_program(), self.need(&["AN1"], source)?.to_radians().sin_cos());
        let along = frame.working_direction(&Vec3::new(cosine, sine, 0.0));
        let axis = frame.working_direction(&Vec3::new(-sine, cosine, 0.0)).normalize();
        let (below_mm, depth_mm) =
            (self.state.need_mm(&["QZ"]).blame(source)?, self.state.need_mm(DEPTH).blame(source)?);
        let first = self.on_top("ORX", "ORY", source)? + along * self.need(&["MO"], source)? - Vec3::z() * below_mm;
        let bores = count(self.state.values.number("RIP").unwrap_or(1.0)).blame(source)?;
        let step = if bores > 1 { along * self.need(&["INT"], source)? } else { along };
        let list = router(self.load_router(None, source)?.0, Some(self.need(&["UT"], source)? as u32));
        let outlet = Outlet { axis, ..self.outlets(&list, None, source)?.swap_remove(0) };
        let (rate, stays_down) = (self.feed(ENTRY_SPEED, source)?, self.is_set("GUNO"));

        let is_there = |point: Vec3| (point - first - axis * self.safe_mm()).norm() < 1e-6;
        let goes_deeper =
            self.outside_bore.is_some_and(is_there) && self.head.selected == std::slice::from_ref(&outlet);
        if !goes_deeper && !stays_down {
            self.lift_out(source)?;
        }
        self.select(vec![outlet], true, source)?;
        for number in 0..bores {
            self.budget.spend(source)?;
            let on_face = first + step * f64::from(number);
            let outside = self.outside(on_face);
            match number {
                0 if goes_deeper => {}
                0 if !stays_down => self.hop(outside, source)?,
                _ => {
                    let rate = if number == 0 {
                        self.feed(&[self.state.values.latest(&["F", "VF"])], source)?
                    } else {
                        Rate::Rapid
                    };
                    self.leave_bore(source)?;
                    self.go(outside, rate, source)?;
                }
            }
            self.go(on_face - axis * depth_mm, rate, source)?;
            self.outside_bore = Some(outside);
        }
        match ["RES", "USC", "PUNS"].map(|name| self.is_set(name)) {
            [true, ..] => self.end_work(source),
            [_, true, _] => Ok(()),
            [_, _, true] => self.leave_bore(source),
            _ => self.park(source),
        }
    }
}
