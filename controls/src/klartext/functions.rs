//! FUNCTION blocks.

use proveout_kinematics::Vec3;

use super::Control;
use crate::driver::Tcp;
use crate::fault::Outcome;
use crate::scanner::Scanner;

impl Control<'_> {
    pub(super) fn named_function(&mut self, scanner: &mut Scanner) -> Outcome {
        match scanner.eat_any(&["TCPM", "RESET", "MODE", "DWELL"]) {
            Some("TCPM") => self.tcpm(scanner),
            Some("RESET") if scanner.eat("TCPM") => self.set_tcp(None, scanner.source),
            Some("MODE") if scanner.eat("MILL") => {
                self.parameters.text(scanner);
                Ok(())
            }
            Some("DWELL") if scanner.eat("TIME") => self.wait(self.parameters.signed(scanner)?, scanner.source),
            _ => Err(scanner.expected("TCPM, RESET TCPM, MODE MILL or DWELL TIME; no other FUNCTION is supported")),
        }
    }

    fn tcpm(&mut self, scanner: &mut Scanner) -> Outcome {
        let (mut tcp, mut spatial) = (Tcp::default(), false);
        while let Some(setting) = scanner.eat_any(&["F", "AXIS", "PATHCTRL", "REFPNT"]) {
            // The limit on the compensating moves' feed does not change the path.
            if setting == "F" && self.parameters.unsigned(scanner)?.is_some() {
                continue;
            }
            let choices: &[&str] = match setting {
                "F" => &["TCP", "CONT"],
                "AXIS" => &["POS", "SPAT"],
                "PATHCTRL" => &["AXIS", "VECTOR"],
                _ => &["TIP-TIP", "TIP-CENTER", "CENTER-CENTER"],
            };
            match scanner.eat_any(choices).ok_or_else(|| scanner.expected(&choices.join(" or ")))? {
                "CONT" => tcp.axis_feed = true,
                "SPAT" => spatial = true,
                "VECTOR" => tcp.swings = true,
                choice @ ("TIP-CENTER" | "CENTER-CENTER") => {
                    tcp.pivot_mm = self.driver.tool().and_then(|tool| tool.corner_radius).unwrap_or(0.0);
                    tcp.programs_pivot = choice == "CENTER-CENTER";
                }
                _ => {}
            }
        }
        self.set_tcp(Some(tcp), scanner.source)?;
        // Angles that a block leaves out start from the tool's present lean.
        let lean = self.driver.tool_direction(self.driver.axes());
        let angles = Vec3::new(-lean.y.clamp(-1.0, 1.0).asin(), lean.x.atan2(lean.z), 0.0).map(f64::to_degrees);
        self.rotary.spatial = spatial.then_some(angles);
        Ok(())
    }
}
