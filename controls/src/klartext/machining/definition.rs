//! Reading a machining cycle's definition, in its dotted form or its Q form.

use proveout_kinematics::{AxisName, CodeKind, Meaning};

use super::super::Control;
use super::super::listing::{Label, quoted};
use super::super::parameters::Parameter;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Setting {
    Number(f64),
    Max,
    Auto,
    PerRevolution(f64),
    PerTooth(f64),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Definition {
    pub(super) number: u32,
    /// The Q parameters that it writes. A call reads them anew, and takes defaults for the rest.
    pub given: Vec<u32>,
    /// Those that it gives a word instead of a number.
    pub(super) words: Vec<(u32, Setting)>,
    /// The dotted form's values, by part from 1.
    pub(super) parts: Vec<Part>,
    /// The program of cycles 12 and 30.
    pub(super) name: String,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Part {
    pub values: Vec<Setting>,
    pub axis: Option<AxisName>,
    /// Of DR.
    pub sense: Option<f64>,
}

impl Definition {
    /// Whether Q203 is its surface.
    pub(super) fn has_surface(&self) -> bool {
        self.given.contains(&203)
    }

    /// Whether it ignores where the tool stands.
    pub(super) fn has_own_place(&self) -> bool {
        matches!(self.number, 6 | 12 | 15 | 16 | 21..=25 | 30 | 210..=215 | 230..=232)
    }
}

impl Control<'_> {
    pub(crate) fn define_machining(&mut self, number: u32, part: u32, scanner: &mut Scanner) -> Outcome {
        match (number, part) {
            (14, 0) => self.machining.labels.clear(),
            (14, _) => return self.contour_labels(scanner),
            (1..=6 | 12 | 15..=18 | 30, 0) => self.replace_cycle(Definition { number, ..Definition::default() }),
            (1..=6 | 12 | 15..=18 | 30, _) => return self.dotted_part(number, part, scanner),
            (20, _) => drop(self.read_q_form(scanner)?),
            (270, _) => self.machining.train = Some(self.read_q_form(scanner)?),
            (220 | 221, _) => {
                let pattern = Definition { number, ..self.read_q_form(scanner)? };
                return self.run_pattern_cycle(&pattern, scanner.source);
            }
            _ if self.declared(CodeKind::Cycle, number) == Some(&Meaning::Harmless) => {
                return self.builders_cycle(number, scanner);
            }
            _ => {
                let is_known = matches!(number, 21..=25 | 27..=29 | 39 | 200..=215 | 230..=232 | 240 | 241 | 251..=254 | 256 | 257 | 262..=265 | 267);
                let definition = if is_known {
                    self.read_q_form(scanner)?
                } else {
                    self.builders_cycle(number, scanner).map(|()| Definition::default())?
                };
                self.replace_cycle(Definition { number, ..definition });
            }
        }
        scanner.rest();
        Ok(())
    }

    fn replace_cycle(&mut self, definition: Definition) {
        (self.machining.cycle, self.machining.after_every_move) = (Some(definition), false);
    }

    fn builders_cycle(&mut self, number: u32, scanner: &mut Scanner) -> Outcome {
        // A program that stands in for it reads these. What cannot be read is the builder's own affair.
        let _ = self.read_q_form(scanner);
        scanner.rest();
        if self.declared(CodeKind::Cycle, number).is_none() {
            self.driver
                .assume(scanner.source, format!("cycle {number} is not known: defining it is taken to move nothing"));
        }
        Ok(())
    }

    fn setting(&self, scanner: &mut Scanner) -> Outcome<Setting> {
        Ok(match scanner.eat_any(&["MAX", "FMAX", "F MAX", "AUTO", "FAUTO", "F AUTO", "FU", "FZ"]) {
            Some("FU") => Setting::PerRevolution(self.parameters.signed(scanner)?),
            Some("FZ") => Setting::PerTooth(self.parameters.signed(scanner)?),
            Some(word) => {
                if word.ends_with("MAX") {
                    Setting::Max
                } else {
                    Setting::Auto
                }
            }
            None => Setting::Number(self.parameters.signed(scanner)?),
        })
    }

    /// Visits each `Qn=value` after the name.
    fn each_setting(&mut self, scanner: &mut Scanner, mut visit: impl FnMut(&mut Self, u32, Setting)) -> Outcome {
        let mut in_name = true;
        while !scanner.done() {
            let (mark, mut ahead) = (scanner.mark(), scanner.clone());
            match Parameter::scan(&mut ahead).filter(|_| ahead.eat("=")) {
                Some(Parameter::Q(number)) => {
                    (*scanner, in_name) = (ahead, false);
                    let setting = match scanner.eat("PREDEF") {
                        true => *self.machining.predefined.get(&number).ok_or_else(|| {
                            scanner.fault_from(mark, "PREDEF has no value for this: add a GLOBAL DEF")
                        })?,
                        false => self.setting(scanner)?,
                    };
                    visit(self, number, setting);
                }
                Some(_) if quoted(&mut ahead).is_some() => *scanner = ahead,
                _ if in_name => scanner.advance(),
                _ => return Err(scanner.expected("a parameter, as in Q200=2")),
            }
        }
        Ok(())
    }

    pub(crate) fn read_q_form(&mut self, scanner: &mut Scanner) -> Outcome<Definition> {
        let mut definition = Definition::default();
        self.each_setting(scanner, |control, number, setting| {
            let value = if let Setting::Number(value) = setting { Some(value) } else { None };
            control.parameters.set(Parameter::Q(number), value);
            definition.given.push(number);
            definition.words.extend(value.is_none().then_some((number, setting)));
        })?;
        Ok(definition)
    }

    pub(crate) fn global_definition(&mut self, scanner: &mut Scanner) -> Outcome {
        self.each_setting(scanner, |control, number, setting| _ = control.machining.predefined.insert(number, setting))
    }

    /// Its labels are translated, so only the order of its values counts.
    fn dotted_part(&mut self, number: u32, index: u32, scanner: &mut Scanner) -> Outcome {
        let (mut part, mut name) = (Part::default(), None);
        if number == 12 || (number, index) == (30, 1) {
            let rest = scanner.rest();
            name = rest.split_whitespace().next_back().map(|name| name.trim_matches('"').to_owned());
        }
        let mut in_word = false;
        while let Some(byte) = scanner.touching() {
            let mut ahead = scanner.clone();
            let starts_value = matches!(byte, b'+' | b'-' | b'0'..=b'9')
                || (!in_word && matches!(byte, b'.' | b','))
                || (byte == b'Q' && Parameter::scan(&mut ahead).is_some());
            if let Some(sense) = scanner.clone().eat_any(&["DR+", "DR-"]).filter(|_| byte == b'D') {
                scanner.eat(sense);
                part.sense = Some(if sense == "DR+" { 1.0 } else { -1.0 });
            } else if starts_value
                || (byte == b'F' && scanner.clone().eat_any(&["FMAX", "F MAX", "FAUTO", "F AUTO"]).is_some())
            {
                part.values.push(self.setting(scanner)?);
            } else {
                scanner.advance();
                let stands_alone =
                    !in_word && !scanner.touching().is_some_and(|next| next.is_ascii_alphabetic() && next != b'Q');
                part.axis =
                    part.axis.or(AxisName::from_letter(byte).filter(|&axis| stands_alone && axis <= AxisName::Z));
            }
            in_word = !starts_value && !byte.is_ascii_whitespace();
        }
        match &mut self.machining.cycle {
            Some(cycle) if cycle.number == number && cycle.parts.len() + 1 == index as usize => {
                cycle.parts.push(part);
                cycle.name = name.unwrap_or(std::mem::take(&mut cycle.name));
                Ok(())
            }
            _ => Err(Fault::at(
                scanner.source,
                format!("this part is out of turn: write the cycle's blocks in order, from {number}.0"),
            )),
        }
    }

    fn contour_labels(&mut self, scanner: &mut Scanner) -> Outcome {
        while let Some(byte) = scanner.peek() {
            if let Some(name) = self.parameters.text(scanner) {
                self.machining.labels.push(Label::Name(name.to_uppercase()));
            } else if let Some(number) = if byte == b'.' { None } else { self.parameters.unsigned(scanner)? } {
                self.machining.labels.push(Label::Number(number as u32));
            } else {
                scanner.advance();
            }
        }
        Ok(())
    }
}
