//! `lundberg plot`.

use std::fs::{File, Metadata};
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::error::CliError;
use super::eval::Grid;
use super::options::{ModelFile, input};
use super::terminal::{Exit, Terminal};
use crate::error::require;
use crate::{PlotOptions, Result};

/// Draw the ruin probability, any query, or the roots and poles, as SVG
#[derive(Args)]
#[command(after_help = "\
The curves run over whichever of --u and --horizon has more values. A range from:to needs no step.

Examples:
  lundberg plot model.ruin --u 0:10 --log --sweep rho=0,0.5,1 --output psi.svg
  lundberg plot model.ruin --u 0,5 --horizon 0:50 --output time.svg
  lundberg plot model.ruin --query adjustment --sweep M=1/2:5 --output retention.svg
  lundberg plot model.ruin --roots --output roots.svg")]
pub struct Plot {
    #[command(flatten)]
    model: ModelFile,
    /// Initial capitals: a range from:to:step, or a list
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true, required_unless_present_any = ["roots", "query"])]
    u: Option<String>,
    /// Draw this expression against the name in --sweep
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, requires = "sweep", conflicts_with_all = ["u", "horizon", "discount", "roots"])]
    query: Option<String>,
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

/// A chain of links is followed this far.
const MOST_LINKS: usize = 40;

/// Whether a new file can take the place of this one without anything but its contents changing.
fn is_replaceable(old: &Metadata) -> bool {
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::nlink(old) > 1 {
        return false;
    }
    old.is_file() && !old.permissions().readonly()
}

/// Writes the whole file or nothing. It keeps its mode, and links to it keep pointing where they do.
fn save(path: &Path, contents: &str) -> std::io::Result<()> {
    let old = path.metadata().ok();
    let folder =
        |path: &Path| path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new(".")).to_owned();
    let chain = std::iter::successors(Some(path.to_owned()), |link| Some(folder(link).join(link.read_link().ok()?)));
    let target = chain.take(MOST_LINKS).last().filter(|target| !target.is_symlink() && old.iter().all(is_replaceable));
    let Some(target) = target else { return std::fs::write(path, contents) };

    folder(&target).metadata()?;
    let mut file = tempfile::Builder::new().make_in(folder(&target), |name| File::create_new(name))?;
    file.write_all(contents.as_bytes())?;
    old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
    file.persist(target).map(drop).map_err(|error| error.error)
}

impl Plot {
    fn write(&self, svg: &str, terminal: &Terminal) -> Result<()> {
        if self.output == Path::new("-") {
            return terminal.print(svg);
        }
        Ok(save(&self.output, svg)
            .map_err(|cause| CliError::Write { path: self.output.display().to_string(), cause })?)
    }

    pub fn run(self, terminal: &Terminal) -> Result<Exit> {
        let is_other = self.output.extension().is_some_and(|own| !own.eq_ignore_ascii_case("svg"));
        require(!is_other, CliError::Usage("`plot` writes SVG only", "give `--output` a name that ends in .svg"))?;
        let mut options = match (&self.u, self.query.as_deref().zip(input("--sweep", &self.grid.sweep))) {
            (Some(capitals), _) => PlotOptions::curves(self.grid.table(capitals)),
            (_, Some((query, sweep))) => PlotOptions::query(query, sweep),
            (None, None) => PlotOptions::roots(input("--discount", &self.grid.discount)),
        };
        (options.log, options.digits) = (self.log, self.model.common.given_digits()?);
        let document = self.model.document(&self.grid.options(self.u.as_ref().or(self.query.as_ref())), terminal)?;

        let plot = terminal.watch(document, |session| session.plot(&options))?;
        terminal.notes(&plot.notes);
        let exit = terminal.gaps(&plot.gaps);
        plot.svg.map_or(Ok(()), |svg| self.write(&svg, terminal)).map(|()| exit)
    }
}
