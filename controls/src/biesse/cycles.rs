//! The fixed cycles for routers and boring heads. Their arguments are parameters, and so stay set.

use proveout_kinematics::{Source, Vec3};

use super::Control;
use super::block::{Block, List};
use super::head::router;
use crate::Value;
use crate::contour::{Arc, Element};
use crate::driver::Outlet;
use crate::fault::{Blame, Fault, Outcome};

pub(super) const DEPTH: &[&str] = &["PRF", "PRZ"];
pub(super) const ENTRY_SPEED: &[&str] = &["VF", "QVF"];
/// These insert hardware or spray glue.
const INSERTIONS: [&str; 5] = ["GINS", "GINS_O", "GLOADER", "GCOLLA", "GFRES"];

/// From a side of the panel outwards, in the panel's coordinates.
pub(super) fn outward(side: u32) -> Vec3 {
    [-Vec3::x(), Vec3::y(), Vec3::x(), -Vec3::y()][side as usize - 1]
}

impl Control<'_> {
    /// Returns whether there is such a cycle.
    pub(super) fn cycle(&mut self, name: &str, block: &Block, source: Source) -> Outcome<bool> {
        let run: fn(&mut Self, &str, &Block, Source) -> Outcome = match name {
            "PON" => Self::start_routing,
            "PSU" | "PUP" | "POFF" => Self::end_routing,
            "PCUA" | "PATC" => |control, _, _, source| control.load_router(None, source).map(|_| ()),
            "G96" | "G97" | "G98" | "G99" | "G1" | "G2" | "G3" | "G4" => Self::bore_with_heads,
            "G7" | "G9" | "G102" => Self::saw,
            "G100" => Self::bore_with_aggregate,
            "PCER" => Self::circle,
            "PCERN" => Self::hinge,
            "G201" => |control, _, _, source| control.park(source),
            "GINT" => return Ok(true),
            "PSFRIDO" => {
                return Err(Fault::at(
                    source,
                    "the manual does not say which corner PSFRIDO cuts off: program the cut itself",
                ));
            }
            _ if INSERTIONS.contains(&name) => {
                self.driver.assume(source, "insertion and glue remove nothing, and their time is not counted".into());
                return Ok(true);
            }
            _ => return Ok(false),
        };
        self.refuse_probing(block, source)?;
        if block.given("B", &self.state).is_some_and(|degrees| degrees != 0.0) {
            return Err(super::other_axis("B", source));
        }
        if block.parks.is_some() || block.parks_aside {
            self.park(source)?;
        }
        run(self, name, block, source).map(|()| true)
    }

    pub(super) fn need(&self, names: &[&str], source: Source) -> Outcome<f64> {
        self.state.need(names).blame(source)
    }

    pub(super) fn is_set(&self, name: &str) -> bool {
        self.state.values.number(name).is_some_and(|value| value != 0.0)
    }

    /// The point of the top face that two parameters name.
    pub(super) fn on_top(&self, x: &str, y: &str, source: Source) -> Outcome<Vec3> {
        let point = Vec3::new(self.need(&[x], source)?, self.need(&[y], source)?, 0.0);
        Ok(self.state.job_from_program().working(&point).component_mul(&Vec3::new(1.0, 1.0, 0.0)))
    }

    /// Puts what `ST1` names into a router: that of `PAN`, unless another is given.
    pub(super) fn load_router(&mut self, number: Option<u32>, source: Source) -> Outcome<(u32, String)> {
        let number = number.map_or_else(|| self.need(&["PAN"], source).map(|it| it as u32), Ok)?;
        let name = self.state.values.text("ST1").map(str::to_owned);
        let name =
            name.ok_or_else(|| Fault::at(source, "ST1 has not been given, and is needed here: add the tool's name"))?;
        self.load(format!("TP{number}"), &Value::Text(name.clone()), source).map(|()| (number, name))
    }

    fn router_of(&self, block: &Block, source: Source) -> Outcome<List> {
        let list = block.lists[0].clone().or(self.head.router.clone());
        list.ok_or_else(|| Fault::at(source, "no router has been loaded or used: add TP and its number"))
    }

    /// With `RES`, the router parks and stops.
    pub(super) fn end_work(&mut self, source: Source) -> Outcome {
        self.lift_out(source)?;
        if self.is_set("RES") { self.stop_router(source) } else { Ok(()) }
    }

    fn stop_router(&mut self, source: Source) -> Outcome {
        self.park(source)?;
        self.head.is_turning &= !self.head.is_router;
        Ok(())
    }

    fn enter(&mut self, list: &List, on_top: Vec3, source: Source) -> Outcome {
        let (depth_mm, rate) = (self.state.need_mm(DEPTH).blame(source)?, self.feed(ENTRY_SPEED, source)?);
        self.lift_out(source)?;
        self.select_list(list, self.state.values.number("C").unwrap_or(0.0), source)?;
        let (above, to) = (self.safe_mm() + Outlet::overhang_mm(&self.head.selected), on_top - Vec3::z() * depth_mm);
        self.hop(Vec3::new(to.x, to.y, above.max(to.z)), source)?;
        self.go(to, rate, source)
    }

    fn start_routing(&mut self, _: &str, block: &Block, source: Source) -> Outcome {
        let mut list = self.router_of(block, source)?;
        list.outlet = list.outlet.or(block.given("UT", &self.state).map(|it| it as u32).filter(|&it| it > 0));
        self.enter(&list, self.on_top("X", "Y", source)?, source)
    }

    fn end_routing(&mut self, name: &str, _: &Block, source: Source) -> Outcome {
        self.state.side = None;
        self.lift_out(source)?;
        if name == "POFF" { self.stop_router(source) } else { Ok(()) }
    }

    fn circle(&mut self, _: &str, block: &Block, source: Source) -> Outcome {
        let (frame, mut centre) = (self.state.job_from_program(), self.on_top("CEN_X", "CEN_Y", source)?);
        let spoke = frame.working_direction(&(Vec3::x() * self.need(&["RAG"], source)?.abs()));
        self.enter(&self.router_of(block, source)?, centre + spoke, source)?;
        let (rate, sense) = (self.feed(&[], source)?, if frame.mirrors(&Vec3::z()) { 1.0 } else { -1.0 });
        centre.z = self.here.z;
        let arc = Arc::about(centre, [self.here; 2], Vec3::z(), sense).ok();
        self.driver.run(&Element { arc, ..Element::line(self.here, self.here, self.style(rate, source)) })?;
        self.end_work(source)
    }

    fn hinge(&mut self, _: &str, block: &Block, source: Source) -> Outcome {
        let (point, depth_mm) = (self.on_top("X", "Y", source)?, self.state.need_mm(DEPTH).blame(source)?);
        let (number, name) = self.load_router(Some(self.router_of(block, source)?.numbers[0]), source)?;
        let (mut outlets, rate) =
            (self.whole_aggregate(&name, &router(number, None), source)?, self.feed(ENTRY_SPEED, source)?);
        self.turn_in_plan(&mut outlets, self.state.values.number("C").unwrap_or(0.0));
        self.lift_out(source)?;
        self.select(outlets, true, source)?;
        self.plunge(point, depth_mm, rate, source)?;
        self.end_work(source)
    }

    /// From above or into a side. The second head moves with the first, so its spindles join the first one's.
    fn bore_with_heads(&mut self, name: &str, block: &Block, source: Source) -> Outcome {
        let side = name[1..].parse().ok().filter(|&side| side < 5);
        let facing =
            side.map_or(Vec3::z(), |side| self.state.job_from_panel().working_direction(&outward(side)).normalize());
        if block.lists.iter().any(Option::is_some) || block.deselects {
            self.head.bits = block.lists.clone();
        }
        let (mut all, mut first) = (Vec::<Outlet>::new(), None);
        for (head, list) in
            self.head.bits.clone().iter().enumerate().filter_map(|(head, it)| Some((head, it.as_ref()?)))
        {
            let need_mm = |names: &[&str]| self.state.need_mm(names).blame(source);
            let (on_face, depth_mm) = match side {
                None => (self.on_top("X", ["Y", "V"][head], source)?, need_mm([DEPTH, &["PRF", "PRW"]][head])?),
                Some(_) => {
                    let below = Vec3::z() * need_mm(&[["QZ", "QW"][head]])?;
                    (self.on_top("QX", ["QY", "QV"][head], source)? - below, need_mm(DEPTH)?)
                }
            };
            let outlets = self.outlets(list, Some(facing), source)?;
            let (bottom, own) = (on_face - facing * depth_mm, outlets[0].offset);
            let (first_face, first_depth_mm, first_offset) = *first.get_or_insert((on_face, depth_mm, own));
            let shift = bottom - (first_face - facing * first_depth_mm) + first_offset - own;
            all.extend(outlets.into_iter().map(|outlet| Outlet { offset: outlet.offset + shift, ..outlet }));
        }
        let (on_face, depth_mm, _) = first.ok_or_else(|| Fault::at(source, "no spindle is selected: add T or TH"))?;
        let rate = self.feed(ENTRY_SPEED, source)?;
        self.bore(all, on_face, depth_mm, rate, source)
    }
}
