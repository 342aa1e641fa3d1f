//! From programmed coordinates to the working frame: a point is scaled, mirrored, turned, tilted, then shifted.

use proveout_kinematics::{Axes, AxisName, Frame, Mat3, Source, Vec3, rotation};

use super::Series10;
use super::variables::GRAMMAR;
use super::words::Words;
use crate::contour::Plane;
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::Control;
use crate::scanner::Scanner;
use crate::transform::Transform;

const LAST_ORIGIN: u32 = 10;

pub(super) struct Frames {
    /// In the job frame, with whether the job gives it. Origin 0 stands for the operator's choice.
    table: [(Axes, bool); LAST_ORIGIN as usize + 1],
    /// Each axis's origin. `None` is the machine's zero.
    selected: [Option<u32>; 9],
    /// The program has left origin 0.
    has_selected: bool,
    /// The first origin in use that the job does not give.
    unlisted: Option<u32>,
    /// From UTO and UIO.
    shift: Axes,
    /// From G92.
    preset: Axes,
    scale: [f64; 9],
    signs: [f64; 9],
    /// ROT, with the axis that it turns about.
    pub rotation: Option<(Vec3, f64)>,
    /// UPR, from the origin in force.
    pub tilt: Option<Frame>,
    /// `None` where G16 names an axis other than the three main ones.
    pub plane: Option<Plane>,
    pub origin: Axes,
    pub whole: Transform,
}

impl Frames {
    pub fn new(core: &mut Control) -> Self {
        let mut table = [(Axes::default(), false); LAST_ORIGIN as usize + 1];
        for (name, place) in &core.settings.offsets {
            match name.trim().parse() {
                Ok(number @ 1..=LAST_ORIGIN) => table[number as usize] = (Axes::default().with_main(place), true),
                _ => {
                    let message = format!("{name} under [offsets] is left out: write an origin's number, from 1 to 10");
                    core.driver.assume(Source { file: 0, line: 1 }, message);
                }
            }
        }
        let (has_selected, unlisted, shift, preset, rotation, tilt, origin, whole) = Default::default();
        let (selected, scale, signs, plane) = ([Some(0); 9], [1.0; 9], [1.0; 9], Some(Plane::across(2)));
        Self {
            table,
            selected,
            has_selected,
            unlisted,
            shift,
            preset,
            scale,
            signs,
            rotation,
            tilt,
            plane,
            origin,
            whole,
        }
    }

    fn factor(&self, name: AxisName) -> f64 {
        self.scale[name as usize] * self.signs[name as usize]
    }

    pub fn working(&self, programmed: &Axes) -> Axes {
        let mut working = programmed.with_main(&self.whole.working(&programmed.main()));
        AxisName::EXTRA
            .into_iter()
            .for_each(|name| working[name] = programmed[name] * self.factor(name) + self.origin[name]);
        working
    }

    pub fn programmed(&self, working: &Axes) -> Axes {
        let mut programmed = working.with_main(&self.whole.programmed(&working.main()));
        AxisName::EXTRA
            .into_iter()
            .for_each(|name| programmed[name] = (working[name] - self.origin[name]) / self.factor(name));
        programmed
    }

    /// Whether an axis counts from the machine's zero, whose place changes with the tool.
    pub fn counts_from_home(&self) -> bool {
        self.selected.contains(&None)
    }
}

impl Series10<'_> {
    /// After any change to the frames.
    pub(super) fn compose(&mut self) {
        let (driver, own) = (&mut self.core.driver, &mut self.frames);
        let tcp = driver.tcp.take();
        let home = Axes::default().with_main(&(driver.position() - driver.axes().main()));
        driver.tcp = tcp;
        own.origin = own.shift + own.preset;
        for name in AxisName::ALL {
            own.origin[name] += own.selected[name as usize].map_or(home, |number| own.table[number as usize].0)[name];
        }
        let turn = own.rotation.map_or(Mat3::identity(), |(normal, degrees)| rotation(&normal, degrees));
        let linear = turn * Mat3::from_diagonal(&AxisName::MAIN.map(|name| own.factor(name)).into());
        let tilt = own.tilt.unwrap_or(Frame::IDENTITY);
        // A wrap adds the origin itself, to the real axes.
        let shift = if self.wrap.is_some() { Vec3::zeros() } else { own.origin.main() + tilt.origin };
        own.whole = Transform::new(tilt.turn * linear, shift);
        driver.show_datum(&own.whole);
    }

    pub(super) fn plane(&self, source: Source) -> Outcome<Plane> {
        let message = "arcs, ROT and compensation are supported in planes of X, Y and Z or their virtual axes: \
                       for a rotary axis use UVC or UVP";
        self.frames.plane.ok_or_else(|| Fault::at(source, message))
    }

    /// G16 takes its two axes out of the words.
    pub(super) fn set_plane(&mut self, code: i32, words: &mut Words) -> Outcome {
        let source = words.block.source;
        let mut plane = Some(Plane::across((190 - code) as usize / 10 % 3));
        if code == 160 {
            let names: Result<Vec<AxisName>, String> =
                words.axes.drain(..).map(|word| self.names.axis(word.letter)).collect();
            let [first, second] = names.blame(source)?[..] else {
                return Err(Fault::at(source, "G16 needs the two axes of the plane: name them, as in G16 XY"));
            };
            if first == second {
                return Err(Fault::at(source, "G16 names one axis twice: name two"));
            }
            let unit = |name: AxisName| (name <= AxisName::Z).then(|| Vec3::ith(name as usize, 1.0));
            plane = unit(first).zip(unit(second)).map(|(first, second)| Plane {
                first,
                second,
                normal: first.cross(&second),
            });
        }
        if plane.map(|it| it.normal) != self.frames.plane.map(|it| it.normal) {
            self.refuse_in_profile("a change of plane", source)?;
            if self.cycle.is_some() {
                return Err(Fault::at(source, "the plane cannot change in a fixed cycle (NC024): add G80 first"));
            }
        }
        self.frames.plane = plane;
        Ok(())
    }

    pub(super) fn scale(&mut self, scanner: &mut Scanner) -> Outcome {
        let mut scale = [1.0; 9];
        if scanner.sees("ABS") || scanner.peek().is_some_and(|it| !super::words::AXIS_LETTERS.contains(&it)) {
            scale[..6].fill(self.formula(scanner)?);
        }
        self.axis_list(scanner)?.into_iter().for_each(|(name, factor)| scale[name as usize] = factor);
        if !scale.iter().all(|factor| (1e-5..=1e5).contains(&factor.abs())) {
            return Err(Fault::at(scanner.source, "SCF needs factors other than 0: check them"));
        }
        self.frames.scale = scale;
        self.compose();
        Ok(())
    }

    pub(super) fn mirror(&mut self, scanner: &mut Scanner) -> Outcome {
        self.frames.signs = [1.0; 9];
        self.axis_list(scanner)?.into_iter().for_each(|(name, _)| self.frames.signs[name as usize] = -1.0);
        self.compose();
        Ok(())
    }

    pub(super) fn rotate(&mut self, scanner: &mut Scanner) -> Outcome {
        let degrees = if scanner.done() { 0.0 } else { self.formula(scanner)? };
        self.frames.rotation = if degrees == 0.0 { None } else { Some((self.plane(scanner.source)?.normal, degrees)) };
        self.compose();
        Ok(())
    }

    /// The shifts of UTO and UIO are scaled, but neither mirrored nor turned.
    fn shift_of(&self, list: &[(AxisName, f64)]) -> Axes {
        let mut shift = Axes::default();
        list.iter().for_each(|&(name, value)| shift[name] = self.in_mm(name, value) * self.frames.scale[name as usize]);
        shift
    }

    /// UAO, or with `shifts` UTO.
    pub(super) fn select_origin(&mut self, shifts: bool, scanner: &mut Scanner) -> Outcome {
        let (source, number) = (scanner.source, GRAMMAR.whole(scanner, self, LAST_ORIGIN, "the origin")?);
        self.refuse_wrapped("a change of origin", source)?;
        let list = self.axis_list(scanner)?;
        if self.frames.tilt.is_some() && list.iter().any(|(name, _)| *name <= AxisName::Z) {
            return Err(Fault::at(
                source,
                "a table origin for a virtual axis is not supported: shift it with UIO or in UPR",
            ));
        }
        if shifts && list.is_empty() {
            return Err(Fault::at(source, "UTO needs an axis and its shift: add one, or use UAO"));
        }
        let (shift, own) = (if shifts { self.shift_of(&list) } else { Axes::default() }, &mut self.frames);
        for name in AxisName::ALL.into_iter().filter(|&name| list.is_empty() || list.iter().any(|it| it.0 == name)) {
            own.selected[name as usize] = (number > 0 || !own.has_selected).then_some(number);
            own.shift[name] = shift[name];
        }
        own.has_selected |= number > 0;
        if number > 0 && !own.table[number as usize].1 && *own.unlisted.get_or_insert(number) != number {
            let message = format!("origin {number} is taken to be the job zero too: give its place under [offsets]");
            self.core.driver.assume(source, message);
        }
        self.compose();
        Ok(())
    }

    /// UIO.
    pub(super) fn shift_origin(&mut self, scanner: &mut Scanner) -> Outcome {
        self.refuse_wrapped("a change of origin", scanner.source)?;
        let list = self.axis_list(scanner)?;
        let (shift, turn) = (self.shift_of(&list), self.frames.tilt.unwrap_or(Frame::IDENTITY).turn);
        self.frames.shift = self.frames.shift + shift.with_main(&(turn * shift.main()));
        self.compose();
        Ok(())
    }

    /// RQO.
    pub(super) fn correct_origin(&mut self, scanner: &mut Scanner) -> Outcome {
        let number = GRAMMAR.whole(scanner, self, LAST_ORIGIN, "the origin")? as usize;
        if number == 0 || self.wrap.is_some() || self.frames.tilt.is_some() {
            return Err(Fault::at(
                scanner.source,
                "RQO is supported for origins 1 to 10, with no virtual axes on: check it",
            ));
        }
        for (name, value) in self.axis_list(scanner)? {
            self.frames.table[number].0[name] += self.in_mm(name, value);
        }
        self.compose();
        Ok(())
    }

    /// G92.
    pub(super) fn preset(&mut self, words: &Words) -> Outcome {
        self.refuse_wrapped("G92", words.block.source)?;
        self.begin_work(&words.block)?;
        let mut wanted = self.frames.programmed(&self.core.here);
        for word in &words.axes {
            let name = self.names.axis(word.letter).blame(words.block.source)?;
            wanted[name] = self.in_mm(name, word.value);
        }
        self.frames.preset = self.frames.preset + self.core.here - self.frames.working(&wanted);
        self.compose();
        Ok(())
    }

    /// G99.
    pub(super) fn cancel_preset(&mut self) {
        self.frames.preset = Axes::default();
        self.compose();
    }
}
