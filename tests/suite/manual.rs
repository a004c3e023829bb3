//! Runs the examples of the README and of `docs/`, so that they cannot drift.
//!
//! A `ruin` block whose first line is `# NAME.ruin` is saved under that name. In a `console` block, each line that
//! starts with `$ ` is run, and what follows must be its output. `UPDATE_MANUAL=1` writes the real output back.

use std::path::Path;
use std::process::Command;

use crate::support::*;

fn shell(line: &str, folder: &Path) -> String {
    let program = Path::new(env!("CARGO_BIN_EXE_lundberg")).parent().unwrap();
    let path = format!("{}:{}", program.display(), std::env::var("PATH").unwrap());
    let done = Command::new("sh")
        .args(["-c", &format!("({line}) 2>&1")])
        .env("PATH", path)
        .current_dir(folder)
        .output()
        .unwrap();
    String::from_utf8(done.stdout).unwrap()
}

fn with_real_output(page: &str, folder: &Path) -> String {
    let rewrite = |block: &str| match block.split_once('\n') {
        Some(("console", body)) => {
            let commands = body.lines().filter_map(|line| line.strip_prefix("$ "));
            commands.fold("console\n".to_owned(), |text, line| format!("{text}$ {line}\n{}", shell(line, folder)))
        }
        Some(("ruin", body)) => {
            lundberg::Document::parse(body).unwrap_or_else(|error| panic!("{body}\n{error}"));
            if let Some(name) =
                body.lines().next().and_then(|line| line.strip_prefix("# ")).filter(|name| name.ends_with(".ruin"))
            {
                std::fs::write(folder.join(name), body).unwrap();
            }
            block.into()
        }
        _ => block.into(),
    };
    page.split("```")
        .enumerate()
        .map(|(place, part)| if place % 2 == 1 { rewrite(part) } else { part.into() })
        .collect::<Vec<_>>()
        .join("```")
}

#[test]
#[cfg(unix)]
fn the_manual_shows_real_output() {
    for path in files("docs", "md").into_iter().chain([root().join("README.md")]) {
        let (page, folder) = (std::fs::read_to_string(&path).unwrap(), tempfile::tempdir().unwrap());
        let real = with_real_output(&page, folder.path());
        if std::env::var_os("UPDATE_MANUAL").is_some() {
            std::fs::write(&path, real).unwrap();
        } else {
            assert_eq!(real, page, "{} has drifted; `make bless` rewrites its output", path.display());
        }
    }
}

#[test]
fn the_language_page_lists_every_built_in() {
    let (page, help) =
        (std::fs::read_to_string(root().join("docs/language.md")).unwrap(), run(&["calc"], "help").stdout);
    let names: Vec<&str> = help.split_once("Built-in names:").unwrap().1.split_whitespace().collect();
    assert!(names.len() > 60);
    for name in names {
        assert!(
            [format!("`{name}("), format!("`{name}`"), format!(" {name}(")].iter().any(|own| page.contains(own)),
            "{name}"
        );
    }
}

#[test]
fn the_picture_in_the_readme_is_current() {
    let picture = output(&example("downton"), "plot --u 0:3 --log --sweep rho=0:1:0.25 --output -");
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        std::fs::write(root().join("docs/correlation.svg"), &picture).unwrap();
    }
    assert_eq!(std::fs::read_to_string(root().join("docs/correlation.svg")).unwrap(), picture);
}
