//! Machining cycles: keeping the one that is defined, and calling it.

mod call;
mod contours;
mod cylinder;
mod definition;
mod holes;
mod patterns;
mod pockets;
mod studs;
mod surfaces;
mod threads;

use std::collections::HashMap;

use proveout_kinematics::{CodeKind, Source, Vec3};

use super::Control;
use super::listing::Label;
use super::words::{ABSOLUTE, FEEDS, INCREMENTAL, Words};
use crate::contour::{Element, Rate};
use crate::cycles::Route;
use crate::fault::{Blame, Fault, Outcome};
use crate::scanner::Scanner;
use call::Call;
use definition::{Definition, Setting};

#[derive(Default)]
pub(super) struct Machining {
    cycle: Option<Definition>,
    /// M89.
    pub after_every_move: bool,
    /// Of cycle 14.
    labels: Vec<Label>,
    /// Cycle 270, if it has been defined.
    train: Option<Definition>,
    /// GLOBAL DEF.
    predefined: HashMap<u32, Setting>,
    pub pattern: Vec<Vec3>,
}

impl Control<'_> {
    /// CYCL CALL in its three forms.
    pub(super) fn cycle_call(&mut self, scanner: &mut Scanner) -> Outcome {
        let form = scanner.eat_any(&["POS", "PAT"]);
        let axes = if form == Some("POS") { 3 } else { 0 };
        let words = self.words(scanner, &[&ABSOLUTE[..axes], &INCREMENTAL[..axes], FEEDS, &["M"]])?;
        self.machining.after_every_move = false;
        self.with_m_functions(&words, |control| match form {
            Some("POS") => control.call_at_position(&words),
            Some(_) => control.call_on_pattern(&words),
            None => control.run_cycle(Vec3::zeros(), words.source),
        })
    }

    fn defined_cycle(&self, source: Source) -> Outcome<Definition> {
        self.machining
            .cycle
            .clone()
            .ok_or_else(|| Fault::at(source, "no machining cycle is defined: add a CYCL DEF before this call"))
    }

    fn ready_for_cycle(&mut self, source: Source) -> Outcome {
        self.refuse_compensation("a cycle", source)?;
        if self.sketching.is_some() {
            return Err(Fault::at(source, "a contour's subprogram cannot call a cycle: move the call out of it"));
        }
        self.ensure_tool(source)?;
        self.run_waiting()
    }

    /// Builds moves from where the tool is, with the datum shifted by `shift`, and runs them.
    fn run_route(
        &mut self,
        cycle: &Definition,
        shift: Vec3,
        source: Source,
        build: impl FnOnce(&mut Call) -> Result<(), String>,
    ) -> Outcome {
        self.ready_for_cycle(source)?;
        let route = Route::new(self.tool_plane(), &(self.here - shift), self.rapid_style(source));
        let mut call = Call { control: self, cycle, route, assumptions: Vec::new() };
        build(&mut call).blame(source)?;
        let Call { route, assumptions, .. } = call;
        assumptions.into_iter().for_each(|message| self.driver.assume(source, message));
        for mut element in route.finish().blame(source)? {
            (element.from, element.to) = (element.from + shift, element.to + shift);
            element.arc.iter_mut().for_each(|arc| arc.centre += shift);
            self.driver_run(element)?;
        }
        Ok(())
    }

    fn driver_run(&mut self, element: Element) -> Outcome {
        self.driver.run(&self.datum.transform().element(element).blame(element.style.source)?)?;
        (self.here, self.rotary.axes) = (element.to, *self.driver.axes());
        Ok(())
    }

    /// Runs the machining cycle where the tool stands, with the datum shifted by `shift`.
    pub(super) fn run_cycle(&mut self, shift: Vec3, source: Source) -> Outcome {
        let cycle = self.defined_cycle(source)?;
        self.ready_for_cycle(source)?;
        let build: fn(&mut Call) -> Result<(), String> = match cycle.number {
            1 | 2 | 17 | 18 | 200..=209 | 240 | 241 => |call| call.hole(),
            262..=265 | 267 => |call| call.thread(),
            3..=5 | 210..=212 | 214 | 251..=254 => |call| call.pocket(),
            213 | 215 | 256 | 257 => |call| call.stud(),
            230..=232 => |call| call.surface(),
            6 | 15 | 16 | 21..=25 => return self.contour_cycle(&cycle, shift, source),
            27..=29 | 39 => return self.cylinder_cycle(&cycle, source),
            12 => return self.program_cycle(&cycle.name, shift, source),
            30 => {
                let points = self.points_of_program(&cycle.name, source)?;
                return self.run_route(&cycle, shift, source, |call| call.point_file(&points));
            }
            number => {
                return self.builders_program(CodeKind::Cycle, number, source).unwrap_or_else(|| {
                    let message = format!("cycle {number} is not supported and may move the machine: write its moves out, or declare it under [codes] in the machine file");
                    Err(Fault::at(source, message))
                });
            }
        };
        self.run_route(&cycle, shift, source, build)
    }

    /// Cycle 12.
    pub(super) fn program_cycle(&mut self, name: &str, shift: Vec3, source: Source) -> Outcome {
        let (step, modal) =
            (self.datum.transform().working_direction(&shift), std::mem::take(&mut self.machining.after_every_move));
        self.transform(|datum| datum.shift_by(&step));
        self.run_nested(|control| control.enter_program(name, &|message| Fault::at(source, message)))?;
        self.transform(|datum| datum.shift_by(&-step));
        self.machining.after_every_move = modal;
        Ok(())
    }

    /// Its Z is no target, but is added to the surface.
    fn call_at_position(&mut self, words: &Words) -> Outcome {
        let (cycle, plane) = (self.defined_cycle(words.source)?, self.tool_plane());
        let point = self.point_from(words, plane.raise(&plane.flat(&self.here), 0.0))?;
        let rate = self.style(words)?.rate;
        self.call_at(&cycle, point, words.source, rate, |call| {
            let is_low = cycle.has_surface() && call.route.height < call.top()?;
            Ok(if is_low { call.out()? } else { call.route.height })
        })
    }

    fn call_on_pattern(&mut self, words: &Words) -> Outcome {
        let (cycle, rate) = (self.defined_cycle(words.source)?, self.style(words)?.rate);
        if self.machining.pattern.is_empty() {
            return Err(Fault::at(words.source, "there is no pattern: add PATTERN DEF or SEL PATTERN before this"));
        }
        let plane = self.tool_plane();
        let at_out = matches!(self.machining.predefined.get(&345), Some(Setting::Number(1.0)));
        let height_of_call = plane.height(&self.here);
        for point in self.machining.pattern.clone() {
            self.call_at(&cycle, point, words.source, rate, |call| {
                let called_at = height_of_call - plane.height(&point);
                Ok(if !cycle.has_surface() {
                    called_at
                } else if at_out {
                    call.out()?
                } else {
                    call.out()?.max(called_at)
                })
            })?;
        }
        Ok(())
    }

    /// Crosses to a point at some height over it, and runs the cycle with the point's height added to its surface.
    fn call_at(
        &mut self,
        cycle: &Definition,
        point: Vec3,
        source: Source,
        rate: Rate,
        height: impl FnOnce(&Call) -> Result<f64, String>,
    ) -> Outcome {
        let plane = self.tool_plane();
        let lift = plane.normal * plane.height(&point);
        self.run_route(cycle, lift, source, |call| {
            let height = height(call)?.max(call.route.height);
            call.route.rapid_to(height).across(plane.flat(&point), rate);
            Ok(())
        })?;
        self.run_cycle(if cycle.has_own_place() { point } else { lift }, source)
    }
}
