//! What the control holds before the program starts.

use proveout_controls::{Settings, ToolData, Value};
use proveout_kinematics::LARGEST_MM;
use toml::Spanned;

use super::{Given, JobFile, Loader, ToolEntry, given};
use crate::Error;

impl Loader {
    pub(super) fn settings(
        &mut self,
        file: &JobFile,
        entries: &[ToolEntry],
        tools: Vec<ToolData>,
    ) -> Result<Settings, Error> {
        let (spindles, catalogue) = (self.spindles(file, entries, &tools)?, self.catalogue(file)?);
        let variables = file.variables.iter().map(|(name, value)| Ok((name.clone(), self.variable(value)?)));
        let d_offsets = file.d_offsets.iter().map(|(name, radius)| {
            let number = name.strip_prefix(['D', 'd']).and_then(|digits| digits.parse().ok());
            number.zip(Some(*radius.get_ref()).filter(|it| it.abs() < 2500.0)).ok_or_else(|| {
                self.error(
                    &Given { value: (), span: Some(radius.span()) },
                    "expected a register and a radius, as in D26 = 4.3".into(),
                )
            })
        });
        Ok(Settings {
            tools,
            guessed_diameters: Default::default(),
            offsets: file.offsets.iter().map(|(name, offset)| (name.clone(), offset.0.into())).collect(),
            variables: variables.collect::<Result<_, _>>()?,
            block_delete: file.block_delete,
            units: file.units,
            bare_numbers: file.bare_numbers,
            radius_offsets: file.radius_offsets,
            d_offsets: d_offsets.collect::<Result<_, _>>()?,
            length_check: file.length_check,
            tcp: file.tcp,
            spindles,
            z_zero: file.z_zero,
            safe_distance_mm: self.distance("safe distance", given(None, file.safe_distance.as_ref()))?,
            catalogue,
            piece: file.piece.clone(),
        })
    }

    fn variable(&self, value: &Spanned<toml::Value>) -> Result<Value, Error> {
        match value.get_ref() {
            toml::Value::Integer(number) => Ok(Value::Number(*number as f64)),
            toml::Value::Float(number) if number.abs() < LARGEST_MM.powi(2) => Ok(Value::Number(*number)),
            toml::Value::String(text) => Ok(Value::Text(text.clone())),
            _ => Err(self
                .error(&Given { value: (), span: Some(value.span()) }, "expected an ordinary number or a text".into())),
        }
    }
}
