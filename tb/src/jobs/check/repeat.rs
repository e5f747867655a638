//! The command that repeats a failure.

use std::path::Path;

/// What `run` needs beyond the file, to play it as `check` did: nothing, or words that begin with a space.
pub(super) fn run_options(manifest: Option<&Path>, defines: &[String], exact: bool) -> String {
    let clone = manifest.map(|path| format!(" --clone {}", path_word(path)));
    let defines = defines.iter().map(|define| format!(" --define {}", shell_word(define)));
    let exact = (exact && manifest.is_some()).then(|| " --exact".to_owned());
    clone.into_iter().chain(defines).chain(exact).collect()
}

pub(crate) fn run_command(file: &Path, options: &str) -> String {
    format!("ht16-cosim run {}{options}", path_word(file))
}

/// What `run` needs to play on past the failures of these checks.
pub(super) fn past_options(ids: &[String]) -> String {
    ids.iter().map(|id| format!(" --past {}", shell_word(id))).collect()
}

pub(crate) fn path_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    shell_word(&format!("{}{text}", if text.starts_with('-') { "./" } else { "" }))
}

pub(crate) fn shell_word(text: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "/._-+=:,@".contains(c);
    if text.chars().all(plain) && !text.is_empty() && !text.starts_with('=') {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shell_gets_every_word_back() {
        let defines = ["W=8'hff".to_owned(), "S=\"$HOME\" `id`".to_owned()];
        let command =
            run_command(Path::new("-a b.seq"), &run_options(Some(Path::new("*.toml")), &defines, true));
        let echoed =
            std::process::Command::new("sh").arg("-c").arg(format!("printf '%s|' {command}")).output();
        assert_eq!(
            String::from_utf8(echoed.unwrap().stdout).unwrap(),
            "ht16-cosim|run|./-a b.seq|--clone|*.toml|--define|W=8'hff|--define|S=\"$HOME\" `id`|--exact|"
        );
    }
}
