//! CYCL DEF for the cycles that act where they stand. Names and labels are translated, so the numbers decide.

use proveout_kinematics::{AxisName, CodeKind, Source, Tolerance, Vec3};

use super::Control;
use super::datum::Datum;
use super::parameters::Parameter;
use super::words::{ABSOLUTE, INCREMENTAL, Words};
use crate::contour::Element;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

/// Passes a label such as `V.ZEIT`, up to its value.
pub(super) fn skip_label(scanner: &mut Scanner) {
    while let Some(byte) = scanner.peek() {
        let mut ahead = scanner.clone();
        if matches!(byte, b'+' | b'-' | b'0'..=b'9') || Parameter::scan(&mut ahead).is_some() {
            return;
        }
        scanner.advance();
        // A point ends an abbreviation, unless it stands apart and a digit follows.
        if scanner.touching() == Some(b' ') && scanner.clone().decimal(b".,").is_some() {
            return;
        }
    }
}

impl Control<'_> {
    pub(super) fn cycle(&mut self, scanner: &mut Scanner) -> Outcome {
        if scanner.eat("CALL") {
            return self.cycle_call(scanner);
        } else if !scanner.eat("DEF") {
            return Err(scanner.expected("DEF or CALL"));
        }
        let number = scanner.integer().ok_or_else(|| scanner.expected("the cycle's number"))?;
        let number = self.builders_meaning(CodeKind::Cycle, number);
        let part = if scanner.eat(".") || scanner.eat(",") { scanner.integer().unwrap_or(0) } else { 0 };
        match (number, part) {
            (26, 0) => {
                scanner.rest();
                self.transform(|datum| {
                    (datum.cycles.axis_scales, datum.cycles.scale_centre) = (Vec3::repeat(1.0), Vec3::zeros())
                });
                Ok(())
            }
            (32, 0 | 1) => self.set_tolerance(part == 1, scanner),
            // Headings; the spindle's orientation; the filter and the rotary axes' tolerance.
            (7..=11 | 19, 0) | (13 | 32, _) => {
                scanner.rest();
                Ok(())
            }
            (7, _) if scanner.eat("#") => self.shift_by_table(self.parameters.signed(scanner)?, scanner.source),
            (7, _) => self.shift_datum(scanner),
            (8, _) => self.mirror(scanner),
            (9, _) => self.dwell(scanner),
            (10, _) => self.rotate(scanner),
            (11, _) => self.scale(scanner),
            (19, _) => self.cycle_19(scanner),
            (26, _) => self.scale_axes(scanner),
            (247, _) => self.set_preset(scanner),
            _ => self.define_machining(number, part, scanner),
        }
    }

    /// Changes a transformation. Nothing moves, so the programmed point is read anew.
    pub(super) fn transform<T>(&mut self, change: impl FnOnce(&mut Datum) -> T) -> T {
        let working = self.datum.transform().working(&self.here);
        let result = change(&mut self.datum);
        self.datum.refresh();
        self.driver.show_datum(self.datum.transform());
        self.here = self.datum.transform().programmed(&working);
        result
    }

    /// TRANS, the later spelling of cycles 7, 8, 10 and 11.
    pub(super) fn named_transformation(&mut self, scanner: &mut Scanner) -> Outcome {
        let kind = scanner.eat_any(&["DATUM", "MIRROR", "ROTATION", "SCALE"]);
        match (kind.ok_or_else(|| scanner.expected("DATUM, MIRROR, ROTATION or SCALE"))?, scanner.eat("RESET")) {
            ("DATUM", true) => {
                let zero = super::words::Coordinate::At(0.0);
                self.transform(|datum| AxisName::ALL.map(|name| datum.shift(name, zero, 1.0)));
            }
            ("DATUM", false) if scanner.eat("AXIS") => self.shift_datum(scanner)?,
            ("DATUM", false) if scanner.eat("TABLE") && scanner.eat("TABLINE") => {
                let row = self.parameters.signed(scanner)?;
                self.tables.datums = self.parameters.text(scanner).or(self.tables.datums.take());
                self.shift_by_table(row, scanner.source)?;
            }
            ("DATUM", false) => return Err(scanner.expected("AXIS, TABLE TABLINE or RESET")),
            ("MIRROR", _) => {
                scanner.eat("AXIS");
                self.mirror(scanner)?;
            }
            ("ROTATION", true) => self.transform(|datum| datum.cycles.rotation_degrees = 0.0),
            ("ROTATION", false) => self.rotate(scanner)?,
            (_, true) => self.transform(|datum| datum.cycles.scale = 1.0),
            (_, false) => self.scale(scanner)?,
        }
        Ok(())
    }

    fn shift_datum(&mut self, scanner: &mut Scanner) -> Outcome {
        let words = self.words(scanner, &[ABSOLUTE, INCREMENTAL])?;
        for name in AxisName::ALL {
            let Some(coordinate) = words.axis(name)? else { continue };
            let unit = if name.is_rotary() { 1.0 } else { self.unit() };
            if self.transform(|datum| datum.shift(name, coordinate, unit)) {
                let message = "an absolute shift inside a tilt is taken from the tilt's origin, along the tilted axes; \
                               controls differ, so write it with IX, IY and IZ to be sure";
                self.driver.assume(words.source, message.into());
            }
        }
        Ok(())
    }

    fn mirror(&mut self, scanner: &mut Scanner) -> Outcome {
        let words = self.words(scanner, &[ABSOLUTE])?;
        self.refuse_compensation("mirroring", words.source)?;
        let named = AxisName::ALL.into_iter().filter(|&name| words.has(ABSOLUTE[name as usize]));
        self.transform(|datum| datum.cycles.mirrored = named.collect());
        Ok(())
    }

    fn rotate(&mut self, scanner: &mut Scanner) -> Outcome {
        let from = if scanner.sees("I") { self.datum.cycles.rotation_degrees } else { 0.0 };
        let (degrees, axis) = (from + self.labelled_value(scanner)?, self.tool_plane().normal);
        if self.compensation.is_some() {
            self.at_rest(|_| Ok(()))?;
        }
        self.transform(|datum| (datum.cycles.rotation_degrees, datum.cycles.rotation_axis) = (degrees, axis));
        Ok(())
    }

    fn scale(&mut self, scanner: &mut Scanner) -> Outcome {
        let factor = scale_factor(self.labelled_value(scanner)?, scanner.source)?;
        self.transform(|datum| datum.cycles.scale = factor);
        Ok(())
    }

    fn scale_axes(&mut self, scanner: &mut Scanner) -> Outcome {
        const CENTRE: [&str; 3] = ["CCX", "CCY", "CCZ"];
        let words: Words = self.words(scanner, &[&ABSOLUTE[..3], &CENTRE])?;
        let (mut factors, mut centre) = (self.datum.cycles.axis_scales, self.datum.cycles.scale_centre);
        for axis in 0..3 {
            factors[axis] = scale_factor(words.number(ABSOLUTE[axis])?.unwrap_or(factors[axis]), words.source)?;
            centre[axis] = words.number(CENTRE[axis])?.map_or(centre[axis], |value| value * self.unit());
        }
        self.transform(|datum| (datum.cycles.axis_scales, datum.cycles.scale_centre) = (factors, centre));
        Ok(())
    }

    fn labelled_value(&self, scanner: &mut Scanner) -> Outcome<f64> {
        skip_label(scanner);
        self.parameters.signed(scanner)
    }

    /// With no value, or 0, the machine's own holds again.
    fn set_tolerance(&mut self, has_value: bool, scanner: &mut Scanner) -> Outcome {
        let mm = if has_value && scanner.eat("T") && !scanner.done() {
            self.labelled_value(scanner)? * self.unit()
        } else {
            0.0
        };
        self.driver.manner.tolerance = if mm > 0.0 { Tolerance::Mm(mm as f32) } else { Tolerance::default() };
        scanner.rest();
        Ok(())
    }

    fn dwell(&mut self, scanner: &mut Scanner) -> Outcome {
        let seconds = self.labelled_value(scanner)?;
        self.wait(seconds, scanner.source)
    }

    pub(super) fn wait(&mut self, dwell_seconds: f64, source: Source) -> Outcome {
        if !(0.0..=1e6).contains(&dwell_seconds) {
            return Err(Fault::at(source, format!("the dwell is {dwell_seconds} s: check its value")));
        }
        let here = self.datum.transform().working(&self.here);
        let element = Element { dwell_seconds, ..Element::line(here, here, self.rapid_style(source)) };
        self.contour.push(element, &self.tool_plane(), &mut self.driver)
    }

    fn set_preset(&mut self, scanner: &mut Scanner) -> Outcome {
        while !scanner.eat("Q339") {
            if scanner.done() {
                return Err(scanner.expected("Q339, the preset's number"));
            }
            scanner.advance();
        }
        scanner.eat("=");
        let (number, source) = (self.parameters.signed(scanner)?, scanner.source);
        self.parameters.set(Parameter::Q(339), Some(number));
        let in_table = self.preset_from_table(number, source)?;
        self.at_rest(|control| {
            if control.datum.set_preset(number as u32, in_table) {
                let message =
                    format!("preset {number} is taken to be the job zero too: give its place under [offsets]");
                control.driver.assume(source, message);
            }
            control.driver.job_from_working = control.datum.frame();
            control.driver.show_datum(control.datum.transform());
            Ok(())
        })
    }
}

fn scale_factor(factor: f64, source: Source) -> Outcome<f64> {
    if (1e-6..100.0).contains(&factor) {
        return Ok(factor);
    }
    Err(Fault::at(source, format!("the scale factor is {factor}: it must lie between 0.000001 and 99.999999")))
}
