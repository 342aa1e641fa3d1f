//! Blocks that compute: formulas, and the FN functions. These go by their number, as their words are translated.

use nalgebra::Matrix2;

use super::parameters::{COOLANT, INCH, Parameter, SPINDLE_STATE, TOOL_AXIS};
use super::{Control, formula, texts};
use crate::ToolData;
use crate::contour::Vec2;
use crate::expression::{Function, Operator, full_angle, settled};
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

fn target(scanner: &mut Scanner) -> Outcome<Parameter> {
    Parameter::scan(scanner).ok_or_else(|| scanner.expected("a Q parameter from 0 to 1999"))
}

/// Passes a word in any language, up to a blank or a value.
fn skip_word(scanner: &mut Scanner) {
    scanner.peek();
    while scanner.touching().is_some_and(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
        && Parameter::scan(&mut scanner.clone()).is_none()
    {
        scanner.advance();
    }
}

impl Control<'_> {
    pub(super) fn assignment(&mut self, scanner: &mut Scanner) -> Outcome {
        let parameter = target(scanner)?;
        scanner.require("=")?;
        let Parameter::Text(number) = parameter else {
            let value = formula::evaluate(scanner, &self.parameters)?;
            self.parameters.set(parameter, Some(value));
            return Ok(());
        };
        let mut text = String::new();
        loop {
            text += &texts::text(scanner, &self.parameters)?;
            if text.len() > 4096 {
                return Err(Fault::at(scanner.source, "the text is over 4096 characters long: shorten it"));
            }
            if !scanner.eat("||") {
                self.parameters.set_text(number, text);
                return Ok(());
            }
        }
    }

    pub(super) fn numbered_function(&mut self, scanner: &mut Scanner) -> Outcome {
        let function = scanner.integer().ok_or_else(|| scanner.expected("the function's number"))?;
        scanner.eat(":");
        match function {
            0..=8 | 13 => self.calculate(function, scanner),
            9..=12 => self.branch(function, scanner),
            14 => Err(Fault::at(scanner.source, format!("the program stops itself here: {}", scanner.rest()))),
            18 => self.read_system(scanner),
            23 | 24 => self.fit_circle(function - 20, scanner),
            // Printing, writing to a table, signals to the PLC and waiting for it.
            15 | 16 | 19 | 20 | 26 | 27 | 29 | 38 => {
                scanner.rest();
                Ok(())
            }
            _ => Err(scanner.fault_from(0, format!("FN {function} is not supported and may affect motion: remove it"))),
        }
    }

    fn calculate(&mut self, function: u32, scanner: &mut Scanner) -> Outcome {
        let parameter = target(scanner)?;
        if function == 0 && scanner.eat("SET") && scanner.eat("UNDEFINED") {
            self.parameters.set(parameter, None);
            return Ok(());
        }
        scanner.require("=")?;
        let mark = scanner.mark();
        let name = ["", "+", "-", "*", "/", "SQRT", "SIN", "COS", "LEN"].get(function as usize).unwrap_or(&"ANG");
        let value = match function {
            0 => Ok(self.parameters.signed(scanner)?),
            5..=7 => {
                skip_word(scanner);
                let rule = [Function::Of(f64::sqrt), Function::SIN, Function::COS][function as usize - 5];
                rule.on(name, [self.parameters.signed(scanner)?, 0.0])
            }
            _ => {
                let left = self.parameters.signed(scanner)?;
                if !scanner.eat(name) {
                    if function <= 3 {
                        return Err(scanner.expected(&format!("{name}, the operator of FN {function}")));
                    }
                    skip_word(scanner);
                }
                let rule = match function {
                    1..=4 => {
                        [Operator::PLUS, Operator::MINUS, Operator::TIMES, Operator::OVER][function as usize - 1].1
                    }
                    8 => Operator::Of(f64::hypot),
                    _ => Operator::Of(full_angle),
                };
                rule.on(Some(left), name, Some(self.parameters.signed(scanner)?))
            }
        };
        self.parameters.set(parameter, Some(value.map_err(|message| scanner.fault_from(mark, message))?));
        Ok(())
    }

    /// The centre and radius that fit some points best.
    fn fit_circle(&mut self, count: u32, scanner: &mut Scanner) -> Outcome {
        let result = target(scanner)?;
        scanner.require("=")?;
        skip_word(scanner);
        let (Parameter::Q(result @ ..1998), Parameter::Q(first @ ..1993)) = (result, target(scanner)?) else {
            return Err(Fault::at(
                scanner.source,
                "the points and the circle need runs of Q parameters: use lower ones",
            ));
        };
        let value = |offset: u32| self.parameters.get(Parameter::Q(first + offset)).unwrap_or(0.0);
        let points: Vec<Vec2> = (0..count).map(|index| Vec2::new(value(2 * index), value(2 * index + 1))).collect();
        let mean = points.iter().sum::<Vec2>() / f64::from(count);
        let (spread, pull) = points.iter().map(|point| point - mean).fold(
            Default::default(),
            |(spread, pull): (Matrix2<f64>, Vec2), offset| {
                (spread + offset * offset.transpose(), pull + offset * offset.norm_squared() / 2.0)
            },
        );
        let inverse = spread.try_inverse().filter(|_| spread.determinant() > 1e-12 * spread.norm_squared());
        let centre = mean
            + inverse
                .ok_or_else(|| Fault::at(scanner.source, "no circle runs through points on one line: check them"))?
                * pull;
        let radius = points.iter().map(|point| (point - centre).norm()).sum::<f64>() / f64::from(count);
        (result..)
            .zip([centre.x, centre.y, radius])
            .for_each(|(number, value)| self.parameters.set_system(number, value));
        Ok(())
    }

    fn branch(&mut self, function: u32, scanner: &mut Scanner) -> Outcome {
        skip_word(scanner);
        let mut ahead = scanner.clone();
        ahead.sign();
        let holds = if let Some(parameter) = Parameter::scan(&mut ahead).filter(|_| ahead.eat("IS")) {
            *scanner = ahead;
            let word = scanner.eat_any(&["DEFINED", "UNDEFINED"]).ok_or_else(|| scanner.expected("DEFINED"))?;
            self.parameters.get(parameter).is_some() == (word == "DEFINED")
        } else {
            let left = self.parameters.signed(scanner)?;
            if !scanner.eat("EQU") {
                skip_word(scanner);
            }
            let difference = settled(left - self.parameters.signed(scanner)?);
            [difference == 0.0, difference != 0.0, difference > 0.0, difference < 0.0][function as usize - 9]
        };
        if !scanner.eat("GOTO") {
            skip_word(scanner);
        }
        if !scanner.eat("LBL") {
            return Err(scanner.expected("GOTO LBL"));
        }
        let target = self.find_label(scanner)?;
        if holds {
            self.jump(target?, scanner.source);
        }
        Ok(())
    }

    fn read_system(&mut self, scanner: &mut Scanner) -> Outcome {
        skip_word(scanner);
        let parameter = target(scanner)?;
        scanner.require("=")?;
        let mark = scanner.mark();
        let words = self.words(scanner, &[&["ID", "NR", "IDX"]])?;
        let (group, item) = (words.need("ID")?.number()? as u32, words.need("NR")?.number()? as u32);
        let system = |number| self.parameters.get(Parameter::Q(number));
        let loaded = self.driver.tool().cloned().unwrap_or_default();
        let value = match (group, item) {
            (10, 1) => system(INCH),
            (20 | 60, 1) => loaded.number.map(f64::from),
            (20, 3) | (60, 2) => system(TOOL_AXIS),
            (20, 4) | (60, 3) => Some(self.modes.speed_rpm),
            (20, 5) => system(SPINDLE_STATE),
            (20, 8) => system(COOLANT),
            (60, 4) => Some(self.driver.lift_mm / self.unit()),
            (60, 5) => Some(self.tool.radius_delta_mm / self.unit()),
            (50, _) => {
                let called = words.number("IDX")?.map(|number| ToolData::numbered(number as u32));
                let tool = called.map_or(loaded, |called| self.driver.find_tool(&called, scanner.source));
                tool_table_item(&tool, item).map(|mm| mm / self.unit())
            }
            _ => None,
        };
        let unknown = "this system value is not known: for a tool's, give the tool; else set the parameter with FN 0";
        self.parameters.set(parameter, Some(value.ok_or_else(|| scanner.fault_from(mark, unknown))?));
        Ok(())
    }
}

fn tool_table_item(tool: &ToolData, item: u32) -> Option<f64> {
    match item {
        1 => tool.length,
        2 => tool.compensation_mm().map(|radius| radius - tool.radius_delta),
        3 => tool.radius.map(|_| tool.corner_radius.unwrap_or(0.0) - tool.corner_delta),
        4 => Some(0.0),
        5 => Some(tool.radius_delta),
        6 => Some(tool.corner_delta),
        13 => tool.flute_length,
        _ => None,
    }
}
