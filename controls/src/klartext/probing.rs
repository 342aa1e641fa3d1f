//! TCH PROBE. The job says where the part is, so a probe finds what the program expects.

use proveout_kinematics::{AxisName, Source};

use super::Control;
use super::parameters::Parameter;
use super::words::ABSOLUTE;
use crate::contour::Element;
use crate::fault::{Blame, Outcome};
use crate::scanner::Scanner;

/// Each result, and the parameters that may hold its nominal value.
const NOMINAL: [(u32, &[u32]); 6] =
    [(151, &[273, 321]), (152, &[274, 322]), (153, &[262]), (154, &[282, 323]), (155, &[283, 324]), (160, &[294, 261])];

impl Control<'_> {
    pub(super) fn probe(&mut self, scanner: &mut Scanner) -> Outcome {
        let number = scanner.integer().ok_or_else(|| scanner.expected("the cycle's number"))?;
        let (part, source) = (if scanner.eat(".") { scanner.integer().unwrap_or(0) } else { 0 }, scanner.source);
        let mut message = format!(
            "probing cycle {number} measures nothing: the part and tools are taken to be as the job says, and what depends on its results is nominal"
        );
        match (number, part) {
            (0, 0) => self.probe_result = result_and_axis(scanner),
            (0, 1) | (1, 2) => return self.move_to_probe(scanner),
            (400.., _) => {
                let given = self.read_q_form(scanner)?.given;
                let value =
                    |number: &u32| self.parameters.get(Parameter::Q(*number)).filter(|_| given.contains(number));
                if value(&305).is_some() {
                    message += "; the preset that it would set stays where it is";
                }
                let nominal = NOMINAL.map(|(result, sources)| (result, sources.iter().find_map(value).unwrap_or(0.0)));
                let safe_height = value(&260).filter(|_| number < 480);
                let fixed = (161..=167).chain([181, 182, 199]).map(|result| (result, 0.0)).chain([(180, 1.0)]);
                for (result, value) in nominal.into_iter().chain(fixed) {
                    if !self.parameters.is_preset(Parameter::Q(result)) {
                        self.parameters.set_system(result, value);
                    }
                }
                if let Some(height) = safe_height {
                    let mut to = self.here;
                    to[self.tool.axis as usize] = height * self.unit();
                    self.rapid(to, source)?;
                }
            }
            (30..=33, _) => self.parameters.set_system(199, 0.0),
            _ => {}
        }
        scanner.rest();
        self.driver.assume(source, message);
        Ok(())
    }

    fn move_to_probe(&mut self, scanner: &mut Scanner) -> Outcome {
        let words = self.words(scanner, &[&ABSOLUTE[..3]])?;
        self.rapid(self.point_from(&words, self.here)?, words.source)?;
        let results = (115..).map(Parameter::Q).zip(AxisName::MAIN).chain(self.probe_result.take());
        for (parameter, axis) in
            results.filter(|(parameter, _)| !self.parameters.is_preset(*parameter)).collect::<Vec<_>>()
        {
            self.parameters.set(parameter, Some(self.here[axis as usize] / self.unit()));
        }
        Ok(())
    }

    fn rapid(&mut self, to: proveout_kinematics::Vec3, source: Source) -> Outcome {
        self.refuse_compensation("probing", source)?;
        let element =
            self.datum.transform().element(Element::line(self.here, to, self.rapid_style(source))).blame(source)?;
        self.here = to;
        self.contour.push(element, &self.tool_plane(), &mut self.driver)
    }
}

/// As in `Q5 X-`, after a name in any language.
fn result_and_axis(scanner: &mut Scanner) -> Option<(Parameter, AxisName)> {
    super::cycles::skip_label(scanner);
    Parameter::scan(scanner).zip(scanner.peek().and_then(AxisName::from_letter).filter(|&axis| axis <= AxisName::Z))
}
