//! G40 to G42, and the corner words `,C` and `,R`: the way of an element from its block to the driver.

use proveout_kinematics::{Source, Vec3};

use super::Control;
use super::block::Block;
use crate::contour::{Contour, Corner, Element, Entry, Lead, Plane, Rate, Style, cut_corner};
use crate::fault::{Blame, Fault, Outcome};

/// What one G41 or G42 asks for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Request {
    /// 1 for a tool left of the contour, as programmed; else -1.
    side: f64,
    pub radius: Radius,
    pub source: Source,
    /// Tells it from an earlier one that asked for the same.
    serial: u64,
    /// It takes over from another with no G40 between.
    follows: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Radius {
    /// D's number, if there is one.
    Register(Option<u32>),
    Mm(f64),
}

/// An element in the working frame, with what was in force at its block.
struct Stroke {
    element: Element,
    plane: Plane,
    /// With the side as the tool meets it, after mirroring.
    request: Option<(Request, f64)>,
}

#[derive(Default)]
pub(crate) struct Path {
    contour: Contour,
    pub wanted: Option<Request>,
    /// What the contour is being gathered for, with its side and the distance to its left.
    running: Option<((Request, f64), f64)>,
    /// The last request that has had its start-up move.
    started: u64,
    serial: u64,
    /// It ends in a corner word, and waits for the next.
    held: Option<(Stroke, Corner)>,
}

impl Path {
    pub fn code(&self) -> f64 {
        self.wanted.map_or(40.0, |request| 41.5 - request.side / 2.0)
    }
}

const NO_MOVE_AFTER_CORNER: &str = "a corner word needs a feed move in the plane next: add one, or remove the word";

impl Control<'_> {
    pub(crate) fn set_compensation(&mut self, block: &Block, code: Option<i32>, h_is_length: bool) -> Outcome {
        if code.is_none() && !(self.is_fanuc() && block.has(b'D')) {
            return Ok(());
        }
        let (source, before) = (block.source, self.path.wanted);
        let side = match code {
            Some(400) => None,
            Some(code) => Some(if code < 420 { 1.0 } else { -1.0 }),
            None => before.map(|request| request.side),
        };
        let radius = match code {
            _ if self.is_fanuc() => {
                // Old controls keep the radius under H.
                let letter =
                    if block.has(b'D') || h_is_length || !self.has_registers() || side.is_none() { b'D' } else { b'H' };
                self.tooling.d_register = self.whole(block, letter)?.or(self.tooling.d_register);
                Radius::Register(self.tooling.d_register)
            }
            Some(411 | 421) => {
                block.accept(b"L");
                Radius::Mm(
                    self.length_mm(block, b'D')
                        .ok_or_else(|| Fault::at(source, "this code needs the diameter: add D"))?
                        / 2.0,
                )
            }
            _ => Radius::Register(if side.is_some() { self.whole(block, b'D')? } else { None }),
        };
        let Some(side) = side else {
            self.path.wanted = None;
            return Ok(());
        };
        if !self.is_fanuc() && (before.is_some() || self.modes.plane == 0) {
            let message = if before.is_some() {
                "compensation is on already: add G40 first"
            } else {
                "compensation does not work in G19: use G17 or G18"
            };
            return Err(Fault::at(source, message));
        }
        if before.is_none_or(|it| (it.side, it.radius) != (side, radius)) {
            self.path.serial += 1;
            let follows = before.is_some_and(|it| it.serial == self.path.started);
            self.path.wanted = Some(Request { side, radius, source, serial: self.path.serial, follows });
        }
        Ok(())
    }

    /// A Fanuc allows some things that LinuxCNC does not.
    pub(crate) fn refuse_compensation(&self, what: &str, on_fanuc_too: bool, source: Source) -> Outcome {
        match self.path.wanted {
            Some(request) if !self.is_fanuc() || on_fanuc_too && request.serial == self.path.started => {
                Err(Fault::at(source, format!("{what} is not allowed under G41 or G42: add G40 first")))
            }
            _ => Ok(()),
        }
    }

    /// Takes an element in programmed coordinates, and the corner that ends it.
    pub(crate) fn travel(&mut self, programmed: Element, corner: Option<Corner>) -> Outcome {
        let source = programmed.style.source;
        let element = self.transforms.whole.element(programmed).blame(source)?;
        if let (None, None, None, None) = (self.path.wanted, &self.path.running, &self.path.held, corner) {
            return self.driver.run(&element);
        }
        let (whole, normal) = (&self.transforms.whole, Vec3::ith(self.modes.plane, 1.0));
        let request = self.path.wanted.map(|it| (it, if whole.mirrors(&normal) { -it.side } else { it.side }));
        let mut stroke =
            Stroke { element, plane: Plane::with_normal(whole.working_direction(&normal).normalize()), request };
        if let Some((mut held, corner)) = self.path.held.take() {
            let style = Style { ending: element.style.ending, ..held.element.style };
            let is_rapid = element.style.rate == Rate::Rapid && self.has_registers();
            if is_rapid || held.plane.curve(&element).is_none() {
                return Err(Fault::at(style.source, NO_MOVE_AFTER_CORNER));
            }
            let between = cut_corner(&corner, style, [&mut held.element, &mut stroke.element], &held.plane)
                .blame(style.source)?;
            self.offset_stroke(&held)?;
            between.map_or(Ok(()), |element| self.offset_stroke(&Stroke { element, ..held }))?;
        }
        match corner {
            Some(corner) => self.path.held = Some((stroke, corner)),
            None => self.offset_stroke(&stroke)?,
        }
        Ok(())
    }

    fn offset_stroke(&mut self, Stroke { element, plane, request }: &Stroke) -> Outcome {
        let (source, in_plane) = (element.style.source, plane.curve(element));
        if let Some((running, left_mm)) = self.path.running {
            if Some(running) == *request || request.is_some() && in_plane.is_none() {
                self.refuse_tight_arc(element, plane, left_mm)?;
                return self.path.contour.pass_on(*element, &mut self.driver);
            }
            self.finish_contour()?;
            if request.is_none() && element.arc.is_some() && left_mm != 0.0 {
                return Err(Fault::at(source, "an arc cannot end compensation: add a straight move after G40"));
            }
        }
        let (Some((request, side)), Some(curve)) = (*request, in_plane) else {
            // Before the start-up move, or in a break of compensation, the tool only follows along its axis.
            let to = plane.raise(&plane.flat(&self.driver.position()), plane.height(&element.to));
            let stays =
                request.is_some_and(|(it, _)| it.follows || it.serial == self.path.started) && element.arc.is_none();
            return self.driver.run(&Element { to: if stays { to } else { element.to }, ..*element });
        };
        let resumes = request.follows || std::mem::replace(&mut self.path.started, request.serial) == request.serial;
        self.path.started = request.serial;
        if self.is_fanuc() && element.arc.is_some() && !resumes {
            return Err(Fault::at(source, "compensation cannot start on an arc: start it with G00 or G01"));
        }
        let start_up_mm =
            (curve.point(1.0) - curve.point(0.0)).norm().max(if element.arc.is_some() { f64::INFINITY } else { 0.0 });
        let left_mm = side * self.compensation_mm(&request, if resumes { f64::INFINITY } else { start_up_mm })?;
        if !self.is_fanuc() && start_up_mm <= left_mm.abs() {
            let message =
                format!("the move that starts compensation must be longer than the radius of {:.3} mm", left_mm.abs());
            return Err(Fault::at(source, message));
        }
        self.refuse_tight_arc(element, plane, left_mm)?;
        // A change of side or radius on the contour steps across, and then goes on with it.
        let steps_across = self.is_fanuc() && (request.follows || element.arc.is_some());
        let first = if steps_across { Element::line(element.from, element.from, element.style) } else { *element };
        let entry = Entry {
            lead: if self.is_fanuc() { Lead::Direct } else { Lead::Along },
            element: first,
            approach: element.style,
        };
        self.path.contour.begin(plane, left_mm.signum(), left_mm.abs(), entry, &mut self.driver)?;
        self.path.running = Some(((request, side), left_mm));
        if steps_across { self.path.contour.pass_on(*element, &mut self.driver) } else { Ok(()) }
    }

    /// LinuxCNC refuses even an arc that the tool just fills.
    fn refuse_tight_arc(&self, element: &Element, plane: &Plane, left_mm: f64) -> Outcome {
        match element.arc.filter(|_| !self.is_fanuc()) {
            Some(arc)
                if arc.spoke(&element.to).norm()
                    <= left_mm * (arc.sweep_radians * arc.normal.dot(&plane.normal)).signum() + 1e-9 =>
            {
                let message = format!(
                    "the tool, with a radius of {:.3} mm, is too large for this arc: use a smaller one",
                    left_mm.abs()
                );
                Err(Fault::at(element.style.source, message))
            }
            _ => Ok(()),
        }
    }

    /// A dwell leaves the tool where it is, beside the contour too.
    pub(crate) fn wait(&mut self, dwell: Element) -> Outcome {
        if self.path.running.is_some() && self.path.held.is_none() {
            return self.path.contour.pass_on(dwell, &mut self.driver);
        }
        let at = self.driver.position();
        self.driver.run(&Element { from: at, to: at, ..dwell })
    }

    fn finish_contour(&mut self) -> Outcome {
        self.path.running = None;
        self.path.contour.finish(&mut self.driver)
    }

    /// Runs all that waits. Unless a fault has cut the program short, a corner word may not be left over.
    pub(crate) fn finish_path(&mut self, is_whole: bool) -> Outcome {
        let held = self.path.held.take();
        held.as_ref().map_or(Ok(()), |(stroke, _)| self.offset_stroke(stroke))?;
        self.finish_contour()?;
        held.filter(|_| is_whole)
            .map_or(Ok(()), |(stroke, _)| Err(Fault::at(stroke.element.style.source, NO_MOVE_AFTER_CORNER)))
    }

    /// For what needs the machine to have caught up. Afterwards the programmed point is where the tool is, and
    /// compensation starts again with the next move.
    pub(crate) fn at_rest<T>(&mut self, action: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.finish_path(true)?;
        let result = action(self)?;
        self.here = self.transforms.programmed_axes(&self.driver.axes().with_main(&self.driver.position()));
        Ok(result)
    }
}
