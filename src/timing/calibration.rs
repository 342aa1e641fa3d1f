//! Fits a machine file's uncertain figures to measured times.
//!
//! Each [`Figure`] is a factor on some keys of the file. Damped Gauss-Newton steps on the factors' logarithms lower
//! the relative errors, with a weak pull towards the file as it was, so that one or two programs are enough.

use nalgebra::{SMatrix, SVector};
use proveout_kinematics::{Clock, Event, Halt, Knobs, Lapse, Ledger, Machine};
use rayon::prelude::*;
use toml_edit::{DocumentMut, Item, Table, Value};

use crate::Error;
use crate::job::Job;
use crate::recorder::{self, Consumer, Record};

pub(crate) struct Figure {
    pub name: &'static str,
    /// At the top of the file, or in an axis.
    keys: &'static [&'static str],
    /// By how much its logarithm may well be off.
    doubt: f64,
}

const COUNT: usize = 7;
pub(crate) const FIGURES: [Figure; COUNT] = [
    Figure { name: "acceleration", keys: &["accel", "path_accel"], doubt: 1.0 },
    Figure { name: "acceleration of rapids", keys: &["rapid_accel"], doubt: 0.5 },
    Figure { name: "jerk", keys: &["jerk"], doubt: 1.0 },
    Figure { name: "path tolerance", keys: &["path_tolerance"], doubt: 1.0 },
    Figure { name: "top speeds", keys: &["max_speed"], doubt: 0.15 },
    Figure { name: "tool change", keys: &["tool_change_seconds"], doubt: 0.5 },
    Figure { name: "spindle waits", keys: &["spindle_start_seconds", "spindle_stop_seconds"], doubt: 0.7 },
];
/// How well a time is taken to be known, as a share of it.
const NOISE: f64 = 0.005;
const NUDGE: f64 = 0.05;
const MOST_STEPS: usize = 12;

pub(crate) type Logs = SVector<f64, COUNT>;

/// A program, and what was measured of it: the whole, or the time of a tool.
pub(crate) struct Sample {
    pub job: Job,
    pub measured: Vec<(Option<u32>, f64)>,
}

pub(crate) struct Calibration {
    document: DocumentMut,
}

impl Calibration {
    pub fn unchanged(document: DocumentMut) -> Self {
        Self { document }
    }

    /// A figure that the file lacks could not be scaled, so it starts from that of a typical machine.
    pub fn new(mut document: DocumentMut) -> Self {
        let typical = Machine::generic(&proveout_kinematics::AxisName::ROTARY);
        for (key, value) in [
            ("tool_change_seconds", typical.dynamics.tool_change_seconds),
            ("path_tolerance", typical.dynamics.path_tolerance_mm),
        ] {
            document.entry(key).or_insert(toml_edit::value(value));
        }
        for axis in tables(&mut document, "axis") {
            let is_rotary = matches!(axis.get("name").and_then(Item::as_str), Some("A" | "B" | "C"));
            let like = typical.axes.iter().find(|it| it.name.is_rotary() == is_rotary).and_then(|it| it.accel);
            axis.entry("accel").or_insert(toml_edit::value(like.unwrap_or(1000.0)));
        }
        Self { document }
    }

    pub fn file(&self, logs: &Logs) -> DocumentMut {
        let mut document = self.document.clone();
        for (figure, log) in FIGURES.iter().zip(logs).filter(|(_, log)| **log != 0.0) {
            let apply = |table: &mut dyn toml_edit::TableLike| {
                for key in figure.keys {
                    table
                        .get_mut(key)
                        .and_then(Item::as_value_mut)
                        .into_iter()
                        .for_each(|value| scale(value, log.exp()));
                }
            };
            apply(document.as_table_mut());
            tables(&mut document, "axis").for_each(|axis| apply(axis));
        }
        document
    }

    /// For each choice of factors, the planned time of each measurement.
    pub fn planned(&self, sample: &Sample, choices: &[Logs]) -> Result<Vec<Vec<f64>>, Error> {
        let machines = choices.iter().map(|logs| Machine::from_toml(&self.file(logs).to_string()));
        let machines = machines.collect::<Result<Vec<_>, _>>().map_err(|error| Error::new(error.message))?;
        let knobs: Knobs = sample.job.knobs;
        let mut clocks = Clocks(machines.iter().map(|it| Clock::new(it, knobs, ByTool::default())).collect(), 0);
        let (record, error) = recorder::run(&sample.job, &mut clocks);
        error.map_or(Ok(()), Err)?;
        let times = clocks.0.into_iter().map(|mut clock| {
            clock.finish();
            let of = |&(number, _): &(Option<u32>, f64)| {
                let Some(number) = number else { return Ok(clock.seconds) };
                let own = record.tools.iter().zip(&clock.ledger.0).filter(|(tool, _)| tool.number == Some(number));
                let unknown =
                    || Error::in_file(&sample.job.path, format!("tool {number} has a measured time, but is not used"));
                own.map(|(_, seconds)| *seconds).reduce(|a, b| a + b).ok_or_else(unknown)
            };
            sample.measured.iter().map(of).collect()
        });
        times.collect()
    }

    pub fn fit(&self, samples: &[&Sample]) -> Result<Logs, Error> {
        let doubts = Logs::from_fn(|index, _| FIGURES[index].doubt);
        let pull = SMatrix::from_diagonal(&doubts.map(|doubt| doubt.powi(-2)));
        // The cost, its gradient and its curvature.
        let survey = |logs: Logs| {
            let choices: Vec<Logs> =
                [logs].into_iter().chain((0..COUNT).map(|it| logs + Logs::ith(it, NUDGE))).collect();
            let planned: Result<Vec<_>, Error> = samples.par_iter().map(|it| self.planned(it, &choices)).collect();
            let (mut cost, mut gradient, mut curvature) = (logs.dot(&(pull * logs)), pull * logs, pull);
            for (sample, planned) in samples.iter().zip(planned?) {
                for (index, (_, measured)) in sample.measured.iter().enumerate() {
                    // A stopwatch is good to about half a second.
                    let error = |choice: usize| (planned[choice][index] - measured) / (NOISE * measured + 0.25);
                    let slope = Logs::from_fn(|figure, _| (error(figure + 1) - error(0)) / NUDGE);
                    cost += error(0).powi(2);
                    gradient += slope * error(0);
                    curvature += slope * slope.transpose();
                }
            }
            Ok::<_, Error>((cost, gradient, curvature))
        };
        let (mut logs, mut best, mut reach) = (Logs::zeros(), survey(Logs::zeros())?, 1.0_f64);
        for _ in 0..MOST_STEPS {
            let step = -best.2.cholesky().map_or(Logs::zeros(), |it| it.solve(&best.1));
            let step = step * (reach / step.amax()).min(1.0);
            if step.amax() < 0.005 {
                break;
            }
            let there = survey(logs + step)?;
            if there.0 < best.0 {
                (logs, best) = (logs + step, there);
            } else {
                reach = step.amax() / 3.0;
            }
        }
        Ok(logs)
    }
}

pub(crate) fn tables<'a>(document: &'a mut DocumentMut, key: &str) -> impl Iterator<Item = &'a mut Table> + use<'a> {
    let item = document.get_mut(key);
    let item = item.map(|item| {
        // An inline list becomes `[[key]]` entries.
        *item = std::mem::take(item).into_array_of_tables().map_or_else(|same| same, Item::ArrayOfTables);
        item
    });
    item.and_then(Item::as_array_of_tables_mut).into_iter().flat_map(|tables| tables.iter_mut())
}

/// A number, or the seconds of `[rpm, seconds]` pairs, to four digits. Comments stay.
fn scale(value: &mut Value, factor: f64) {
    if let Some(number) = value.as_float().or(value.as_integer().map(|it| it as f64)) {
        let decor = value.decor().clone();
        *value = format!("{:.3e}", number * factor).parse().unwrap_or(number).into();
        *value.decor_mut() = decor;
    }
    let pairs = value.as_array_mut().into_iter().flat_map(|pairs| pairs.iter_mut());
    pairs.filter_map(|pair| pair.as_array_mut()?.get_mut(1)).for_each(|seconds| scale(seconds, factor));
}

#[derive(Default)]
struct ByTool(Vec<f64>);

impl Ledger for ByTool {
    fn enter(&mut self, lapse: &Lapse) {
        // What comes before the first tool counts with it.
        let index = lapse.tool.unwrap_or(0) as usize;
        self.0.resize(self.0.len().max(index + 1), 0.0);
        self.0[index] += lapse.seconds;
    }
}

/// With the number of events so far.
struct Clocks(Vec<Clock<ByTool>>, usize);

impl Consumer for Clocks {
    fn event(&mut self, event: &Event, _: &Record) -> Result<(), Halt> {
        self.0.iter_mut().for_each(|clock| clock.add(event));
        self.1 += 1;
        recorder::refuse_endless(self.1)
    }
}
