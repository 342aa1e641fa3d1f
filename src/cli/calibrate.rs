//! `calibrate`: a machine file that matches measured times.

use std::io::Write;
use std::path::{Path, PathBuf};

use csv::StringRecord;
use proveout_controls::{SourceFile, folder_of};
use toml_edit::DocumentMut;

use super::table::table;
use crate::Error;
use crate::job::{Loader, Overrides, spreadsheet_rows};
use crate::notation::clock;
use crate::output;
use crate::timing::calibration::{Calibration, FIGURES, Logs, Sample, tables};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  proveout calibrate a.nc=12:30 b.nc=95 c.nc=c-tools.csv --machine mill-3axis -o my-mill.toml"
)]
pub(super) struct Calibrate {
    /// A job or program with its measured time: seconds, h:mm:ss, or a CSV file with the columns tool and seconds
    #[arg(required = true, value_name = "JOB=TIME")]
    measured: Vec<String>,
    /// The new machine file. It must not exist
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
}

fn seconds(text: &str) -> Option<f64> {
    let part = |sum: f64, part: &str| {
        Some(sum * 60.0 + part.trim().replace(',', ".").parse::<f64>().ok().filter(|&it| it >= 0.0)?)
    };
    text.split(':').try_fold(0.0, part).filter(|it| text.split(':').count() <= 3 && (1e-3..1e9).contains(it))
}

/// A tool that is used twice has the sum of its rows.
fn by_tool(path: &Path) -> Result<Vec<(Option<u32>, f64)>, Error> {
    let file = SourceFile::read(path).map_err(|why| {
        Error::new(format!(
            "`{}` is neither a time such as 95 or 12:30, nor a file that can be read: {why}",
            path.display()
        ))
    })?;
    let columns = |header: &StringRecord| {
        let find = |names: &[&str]| header.iter().position(|cell| names.contains(&cell.trim().to_lowercase().as_str()));
        find(&["tool", "t", "number"]).zip(find(&["seconds", "time"]))
    };
    let rows = spreadsheet_rows(&file, &|row| columns(row).is_some()).unwrap_or_default();
    let (tool, time) = rows.first().and_then(|(_, header)| columns(header)).unwrap_or_default();
    let mut times = Vec::<(Option<u32>, f64)>::new();
    for (line, cells) in rows.into_iter().skip(1).filter(|(_, cells)| !cells.as_slice().trim().is_empty()) {
        let number = cells.get(tool).and_then(|cell| cell.trim().trim_start_matches(['T', 't']).parse().ok());
        let wrong = || Error::at_line(&file, line, None, "expected a tool's number and a time above 0".into());
        let (number, time) = number.zip(cells.get(time).and_then(seconds)).ok_or_else(wrong)?;
        match times.iter_mut().find(|(other, _)| *other == Some(number)) {
            Some((_, sum)) => *sum += time,
            None => times.push((Some(number), time)),
        }
    }
    if times.is_empty() {
        Err(Error::in_file(path, "expected a header with `tool` and `seconds`, and rows under it"))
    } else {
        Ok(times)
    }
}

impl Calibrate {
    fn sample(&self, argument: &str) -> Result<Sample, Error> {
        let (job, time) = argument
            .rsplit_once('=')
            .ok_or_else(|| Error::new(format!("`{argument}` has no measured time: write {argument}=12:30, say")))?;
        let measured = seconds(time).map_or_else(|| by_tool(time.as_ref()), |seconds| Ok(vec![(None, seconds)]))?;
        let mut job =
            Loader::default().load(job.as_ref(), &Overrides { is_for_time: true, ..self.overrides.clone() })?;
        job.fit_guessed_tools();
        Ok(Sample { job, measured })
    }

    /// The file that all the jobs name, ready to stand in the output's folder.
    fn start(&self, samples: &[Sample]) -> Result<DocumentMut, Error> {
        let files: Vec<Option<&SourceFile>> = samples.iter().map(|sample| sample.job.machine_file.as_ref()).collect();
        let same = files[0].filter(|first| files.iter().all(|it| it.is_some_and(|it| it.text == first.text)));
        let file = same
            .ok_or_else(|| Error::new("the jobs must share a machine to start from: add --machine mill-3axis, say"))?;
        let mut document: DocumentMut =
            file.text.parse().map_err(|why| Error::in_file(&file.path, format!("{why}")))?;
        let [from, to] =
            [&file.path, &self.output].map(|path| std::path::absolute(folder_of(path)).unwrap_or_default());
        for mesh in tables(&mut document, "body").filter_map(|body| body.get_mut("mesh")).filter(|_| from != to) {
            *mesh = toml_edit::value(from.join(mesh.as_str().unwrap_or("")).to_string_lossy().as_ref());
        }
        let name =
            document.get("name").and_then(|name| name.as_str()).unwrap_or("Machine").trim_end_matches(", calibrated");
        document["name"] = toml_edit::value(format!("{name}, calibrated"));
        Ok(document)
    }

    pub fn run(&self) -> Result<(), Error> {
        let samples = self.measured.iter().map(|it| self.sample(it)).collect::<Result<Vec<_>, _>>()?;
        let start = self.start(&samples)?;
        let (original, calibration) = (Calibration::unchanged(start.clone()), Calibration::new(start));
        let all: Vec<&Sample> = samples.iter().collect();
        let fitted = calibration.fit(&all)?;
        let mut rows = vec![["job", "measured", "before", "after", "left out"].map(String::from).to_vec()];
        let mut squares = [0.0; 3];
        for (index, sample) in samples.iter().enumerate() {
            let others = [&all[..index], &all[index + 1..]].concat();
            let without = (!others.is_empty()).then(|| calibration.fit(&others)).transpose()?;
            let mut planned = original.planned(sample, &[Logs::zeros()])?;
            planned.extend(calibration.planned(sample, &[fitted].into_iter().chain(without).collect::<Vec<_>>())?);
            for (row, &(tool, measured)) in sample.measured.iter().enumerate() {
                let name = sample.job.path.display().to_string() + &tool.map_or(String::new(), |it| format!(" T{it}"));
                let errors = planned.iter().zip(&mut squares).map(|(planned, square)| {
                    let percent = (planned[row] / measured - 1.0) * 100.0;
                    *square += percent * percent;
                    format!("{percent:+.1} %")
                });
                rows.push([name, clock(measured)].into_iter().chain(errors).collect());
            }
        }
        let means = squares.map(|sum| format!("{:.1} %", (sum / (rows.len() - 1) as f64).sqrt()));
        rows.push(["root mean square".into(), String::new()].into_iter().chain(means).take(rows[1].len()).collect());
        let changed = FIGURES.iter().zip(&fitted).filter(|(_, log)| log.abs() > 0.005);
        let factors = changed.map(|(figure, log)| vec![figure.name.into(), format!("{:.2}", log.exp())]);
        let factors: Vec<Vec<String>> = [vec!["figure".into(), "factor".into()]].into_iter().chain(factors).collect();
        output::write_new(&self.output, calibration.file(&fitted).to_string().as_bytes())?;
        let trust = match samples.len() {
            1 => "One program cannot show how well it carries over to others: time a second.",
            _ => "\"Left out\" is a job's error when only the others are fitted: expect that of a new program.",
        };
        let path = super::terminal::printable(&self.output.display().to_string());
        output::unless_closed(writeln!(
            anstream::stdout(),
            "{}\n{}\nWrote {path}. {trust}",
            table(&rows),
            table(&factors)
        ))
    }
}
