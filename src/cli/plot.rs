//! `lundberg plot`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::error::CliError;
use super::eval::{Grid, Tabulation};
use super::options::{ModelFile, scalar};
use super::terminal::Terminal;
use crate::error::{Result, require};
use crate::number::Digits;
use crate::render::plot;

/// More digits than this cannot be seen in a picture.
const VISIBLE_DIGITS: usize = 4;
const INTERVALS: i64 = 200;

/// Draw the ruin probability, or the roots and poles, as SVG
#[derive(Args)]
#[command(after_help = "\
The curves run over whichever of --u and --horizon has more values. A range from:to needs no step.

Examples:
  lundberg plot model.ruin --u 0:10 --log --sweep rho=0,0.5,1 --output psi.svg
  lundberg plot model.ruin --u 0,5 --horizon 0:50 --output time.svg
  lundberg plot model.ruin --roots --output roots.svg")]
pub struct Plot {
    #[command(flatten)]
    model: ModelFile,
    /// Initial capitals: a range from:to:step, or a list
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true, required_unless_present = "roots")]
    u: Option<String>,
    #[command(flatten)]
    grid: Grid,
    /// Use a logarithmic vertical axis
    #[arg(long)]
    log: bool,
    /// Draw the roots and poles in the complex plane
    #[arg(long, conflicts_with_all = ["u", "horizon", "sweep", "log"])]
    roots: bool,
    /// The SVG file to write, or - for standard output
    #[arg(long, short, value_name = "FILE.svg")]
    output: PathBuf,
}

/// Writes the whole file or nothing.
fn save(path: &Path, contents: &str) -> std::io::Result<()> {
    // A device or a pipe cannot be replaced, and a link must keep pointing where it does.
    let path = &path.canonicalize().unwrap_or_else(|_| path.into());
    if path.exists() && !path.is_file() {
        return std::fs::write(path, contents);
    }
    let folder = path.parent().filter(|own| !own.as_os_str().is_empty()).unwrap_or(Path::new("."));
    folder.metadata()?;
    let mut file = tempfile::Builder::new().make_in(folder, |own| std::fs::File::create_new(own))?;
    file.write_all(contents.as_bytes())?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

impl Plot {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let is_other = self.output.extension().is_some_and(|own| !own.eq_ignore_ascii_case("svg"));
        require(!is_other, CliError::Usage("`plot` writes SVG only", "give `--output` a name that ends in .svg"))?;
        let (document, digits) =
            (self.model.document()?, Digits::new(self.model.common.digits.unwrap_or(VISIBLE_DIGITS))?);
        let svg = match &self.u {
            Some(capitals) => {
                let tabulation =
                    Tabulation { grid: &self.grid, capitals, digits, bounds: false, intervals: Some(INTERVALS) };
                plot::curves(&tabulation.table(&document, terminal)?, self.log)?
            }
            None => plot::spectrum(&terminal.watch(|monitor| {
                let session = document.session(monitor.clone())?;
                session
                    .solver()?
                    .with_sites(scalar(&session, "--discount", self.grid.discount.as_deref().unwrap_or("0"))?)?
                    .listing(digits.plus(4))
            })?)?,
        };
        if self.output == Path::new("-") {
            return terminal.print(&svg);
        }
        Ok(save(&self.output, &svg)
            .map_err(|cause| CliError::Write { path: self.output.display().to_string(), cause })?)
    }
}
