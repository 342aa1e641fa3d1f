//! Spindles: what each holds, where it stands, and which are at work.

use std::collections::HashMap;

use proveout_kinematics::{Source, Vec3, rotation};

use super::Control;
use super::block::List;
use crate::driver::Outlet;
use crate::fault::{Blame, Fault, Outcome};
use crate::{Basis, Spindle, ToolData, Value};

const PITCH_MM: f64 = 32.0;
const NO_SPINDLES: &str = "the job declares no spindles, so spindle n is taken to hold tool n, and the spindles of a \
                           list to stand 32 mm apart by number: add a [[spindle]] for each";

#[derive(Default)]
pub(super) struct Head {
    pub selected: Vec<Outlet>,
    pub is_router: bool,
    pub is_turning: bool,
    pub is_drawn_up: bool,
    /// What the program has put into a spindle, by the spindle's name: a tool, or an aggregate by its name.
    loaded: HashMap<String, ToolData>,
    /// A router has been loaded, and the change has yet to be timed.
    exchange_is_due: bool,
    /// The one last loaded or used.
    pub router: Option<List>,
    /// The last lists of the two boring heads.
    pub bits: [Option<List>; 2],
}

fn named(name: &str) -> ToolData {
    ToolData { name: Some(name.to_owned()), ..ToolData::default() }
}

pub(super) fn router(number: u32, outlet: Option<u32>) -> List {
    List { kind: "TP", numbers: vec![number], outlet }
}

impl<'a> Control<'a> {
    fn declared(&self, name: &str) -> Option<&'a Spindle> {
        self.settings.spindles.iter().find(|spindle| spindle.name.eq_ignore_ascii_case(name))
    }

    /// Symmetric execution mirrors the head too.
    pub(super) fn outlet(&self, spindle: &Spindle) -> Outlet {
        let mirrored = |vector: Vec3| Vec3::new(vector.x * self.state.mirror(), vector.y, vector.z);
        Outlet { tool: spindle.tool.clone(), offset: mirrored(spindle.offset), axis: mirrored(spindle.axis) }
    }

    /// A tool or an aggregate goes into a spindle. `NULL` empties it.
    pub(super) fn load(&mut self, spindle: String, what: &Value, source: Source) -> Outcome {
        let wanted = match what {
            Value::Number(number) => ToolData::numbered(*number as u32),
            Value::Text(name) => named(name),
        };
        if let Some(number) = spindle.strip_prefix("TP").and_then(|number| number.parse().ok()) {
            self.head.router = Some(router(number, None));
            if self.head.loaded.get(&spindle) != Some(&wanted) {
                self.park(source)?;
                self.head.is_turning &= !self.head.is_router;
                self.head.exchange_is_due = true;
            }
        }
        self.head.loaded.insert(spindle, wanted);
        Ok(())
    }

    /// A job that lists tools must list this one. With none, it is guessed.
    fn listed_tool(&mut self, wanted: &ToolData, source: Source) -> Outcome<ToolData> {
        let lists_tools = !self.settings.spindles.is_empty() || self.driver.magazine.first_listed().is_some();
        if lists_tools && self.driver.magazine.find(wanted).radius.is_none() {
            let message =
                format!("the job has no {wanted}: add a [[tool]], or for an aggregate its [[spindle]] outlets");
            return Err(Fault::at(source, message));
        }
        Ok(self.driver.find_tool(wanted, source))
    }

    fn spindle(&mut self, name: &str, outlet: Option<u32>, source: Source) -> Outcome<Option<Outlet>> {
        let own = match outlet {
            None | Some(1) => self.declared(&format!("{name}:1")).or(self.declared(name)),
            Some(number) => self.declared(&format!("{name}:{number}")),
        };
        let own = own.map(|spindle| self.outlet(spindle));
        let Some(wanted) = self.head.loaded.get(name).cloned() else { return Ok(own) };
        let aggregate = wanted.name.as_deref().unwrap_or("");
        if aggregate.is_empty() && wanted.number.is_none() || aggregate.eq_ignore_ascii_case("NULL") {
            return Err(Fault::at(source, format!("{name} has been emptied: load a tool with PCUA first")));
        }
        let outlet_name = format!("{aggregate}:{}", outlet.unwrap_or(1));
        if let Some(spindle) = self.declared(&outlet_name) {
            return Ok(Some(self.outlet(spindle)));
        }
        let tool = self.listed_tool(&if outlet > Some(1) { named(&outlet_name) } else { wanted }, source)?;
        Ok(Some(Outlet {
            tool,
            offset: own.as_ref().map_or(Vec3::zeros(), |it| it.offset),
            axis: own.map_or(Vec3::z(), |it| it.axis),
        }))
    }

    /// `facing` is the direction that a cycle needs them to have.
    pub(super) fn outlets(&mut self, list: &List, facing: Option<Vec3>, source: Source) -> Outcome<Vec<Outlet>> {
        let mut outlets = Vec::new();
        for (place, &number) in list.numbers.iter().enumerate() {
            let name = format!("{}{number}", list.kind);
            let outlet = match self.spindle(&name, list.outlet.filter(|_| place == 0), source)? {
                Some(outlet) => outlet,
                None if self.settings.spindles.is_empty() && (list.kind != "TH" || facing.is_some()) => {
                    self.driver.assume(source, NO_SPINDLES.into());
                    let axis = facing.filter(|_| list.kind == "TH").unwrap_or(Vec3::z());
                    let step = if axis.x.abs() > 0.5 { -Vec3::y() } else { Vec3::x() * self.state.mirror() };
                    let offset = step * PITCH_MM * (f64::from(number) - f64::from(list.numbers[0]));
                    Outlet { tool: self.driver.find_tool(&ToolData::numbered(number), source), offset, axis }
                }
                None => {
                    let name = list.outlet.filter(|_| place == 0).map_or(name.clone(), |it| format!("{name}:{it}"));
                    let message =
                        format!("the job declares no spindle {name}: add a [[spindle]] with its bit and direction");
                    return Err(Fault::at(source, message));
                }
            };
            if let Some(axis) = facing.filter(|axis| axis.dot(&outlet.axis) < 0.9999) {
                let [x, y, z] = [axis.x * self.state.mirror(), axis.y, axis.z].map(|part| part.round() + 0.0);
                let message =
                    format!("{name} faces the wrong way: this bore needs a spindle with axis = [{x}, {y}, {z}]");
                return Err(Fault::at(source, message));
            }
            outlets.push(outlet);
        }
        Ok(outlets)
    }

    /// Every outlet of the aggregate, the first one first.
    pub(super) fn whole_aggregate(&mut self, name: &str, list: &List, source: Source) -> Outcome<Vec<Outlet>> {
        let mut outlets = self.outlets(list, Some(Vec3::z()), source)?;
        let is_further = |spindle: &&Spindle| {
            spindle.name.rsplit_once(':').is_some_and(|(own, number)| own.eq_ignore_ascii_case(name) && number != "1")
        };
        outlets.extend(self.settings.spindles.iter().filter(is_further).map(|spindle| self.outlet(spindle)));
        if self.declared(&format!("{name}:1")).is_none() {
            let message =
                format!("only one bit of the aggregate {name} is simulated: add a [[spindle]] for each outlet");
            self.driver.assume(source, message);
        }
        Ok(outlets)
    }

    /// The blade in a router. Where the job declares no spindles, it faces along `axis`.
    pub(super) fn blade(&mut self, number: u32, axis: Vec3, source: Source) -> Outcome<Outlet> {
        let is_blade = |tool: &ToolData| tool.flute_length.zip(tool.radius).is_some_and(|(kerf, radius)| kerf < radius);
        if !self.settings.spindles.is_empty() {
            let outlet = self.outlets(&router(number, None), None, source)?.swap_remove(0);
            let message = format!("{} is no saw: make it a slot tool whose flute_length is the kerf", outlet.tool);
            return if is_blade(&outlet.tool) { Ok(outlet) } else { Err(message).blame(source) };
        }
        let stand_in = named(&format!("saw TP{number}"));
        let wanted = self.head.loaded.get(&format!("TP{number}")).cloned().unwrap_or(ToolData::numbered(number));
        let known = [&wanted, &stand_in].map(|it| self.driver.magazine.find(it)).into_iter().find(is_blade);
        let tool = known.unwrap_or_else(|| {
            let message = format!("nothing gives the saw in TP{number}, so a blade of 120 by 4 mm stands in: give it in a [[tool]] and a [[spindle]]");
            self.driver.assume(source, message);
            ToolData { radius: Some(60.0), flute_length: Some(4.0), length: Some(4.0), basis: Basis::Guess, ..stand_in }
        });
        Ok(Outlet { tool, offset: Vec3::zeros(), axis })
    }

    /// Turns an aggregate about its first outlet, in the sense of `RT`.
    pub(super) fn turn_in_plan(&self, outlets: &mut [Outlet], degrees: f64) {
        let (turn, pivot) = (rotation(&Vec3::z(), -degrees * self.state.mirror()), outlets[0].offset);
        for outlet in outlets {
            (outlet.offset, outlet.axis) = (pivot + turn * (outlet.offset - pivot), turn * outlet.axis);
        }
    }

    /// Selects by a word of the program. An aggregate is turned by `AR` and `AZ`, and by `more_degrees` in plan.
    pub(super) fn select_list(&mut self, list: &List, more_degrees: f64, source: Source) -> Outcome {
        let mut outlets = self.outlets(list, None, source)?;
        let [plan, elevation] = ["AR", "AZ"].map(|name| self.state.values.number(name).unwrap_or(0.0));
        if list.kind != "TP" {
            self.head.bits = [Some(list.clone()), None];
            return self.select(outlets, false, source);
        }
        self.head.router = Some(list.clone());
        if elevation != 0.0 || plan + more_degrees != 0.0 && outlets[0].axis.z < 0.9999 {
            let message = "the manual gives no signs for AR, C and AZ: AR and C turn as RT does, AZ turns the bit \
                           downwards, and the turn itself is not checked";
            self.driver.assume(source, message.into());
            let axis = outlets[0].axis;
            let Some(hinge) = axis.cross(&Vec3::z()).try_normalize(1e-6) else {
                return Err(Fault::at(
                    source,
                    "AZ turns an aggregate that the job does not declare: give its outlet's axis in a [[spindle]], or set AZ=0",
                ));
            };
            outlets[0].axis = rotation(&hinge, elevation) * axis;
            self.turn_in_plan(&mut outlets[..1], plan + more_degrees);
        }
        self.select(outlets, true, source)
    }

    /// If the new spindles reach lower than the old ones, the head rises first.
    pub(super) fn select(&mut self, outlets: Vec<Outlet>, is_router: bool, source: Source) -> Outcome {
        let exchanged = is_router && std::mem::take(&mut self.head.exchange_is_due);
        if exchanged || outlets != self.head.selected {
            self.refuse_open_sequence(source)?;
            self.leave_bore(source)?;
            let height = self.driver.position().z;
            let lowest = (height - Outlet::overhang_mm(&self.head.selected)).min(self.safe_mm());
            let shortfall = lowest - (self.driver.height_of(&outlets[0]) - Outlet::overhang_mm(&outlets));
            self.rise_to(height + shortfall.min(self.driver.headroom_mm()), source)?;
            self.driver.select(&outlets[0], &outlets[1..], exchanged, source)?;
            self.note_height();
        }
        self.head = Head {
            selected: outlets,
            is_router,
            is_turning: true,
            is_drawn_up: false,
            ..std::mem::take(&mut self.head)
        };
        Ok(())
    }
}
