//! The one place where a user's file becomes text.
//!
//! A byte-order mark decides the encoding. Without one, zero bytes in alternate places mean
//! UTF-16, a file that is valid UTF-8 throughout is UTF-8, and one that mostly is not is Windows-1252. Every
//! line of the result ends in `\n`, whether it was saved with LF, CRLF or CR. A gzip file is
//! unpacked as it is read.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use flate2::read::MultiGzDecoder;
use serde::{Deserialize, Deserializer, Serialize};

use super::InputError;

/// The largest file that is read whole.
const MAX_TEXT_BYTES: u64 = 64 << 20;
/// A gzip file may unpack to so many times its size, or to [`MAX_TEXT_BYTES`] if that is more.
const MAX_PACKING: u64 = 100;
const MAX_UNPACKED_BYTES: u64 = 1 << 30;
const GZIP: [u8; 2] = [0x1F, 0x8B];
const CHUNK_BYTES: usize = 64 << 10;

/// A character encoding, written as any of its WHATWG labels, such as `"windows-1250"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "String")]
pub(crate) struct Encoding(&'static encoding_rs::Encoding);

impl<'de> Deserialize<'de> for Encoding {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let label = String::deserialize(deserializer)?;
        let fix = "write one like `utf-8` or `windows-1250`";
        let unknown = || InputError::new(format!("unknown encoding `{label}`"), fix).into_serde();
        Self::named(&label).ok_or_else(unknown)
    }
}

impl Encoding {
    /// What is assumed of a file that is not Unicode.
    pub(crate) const FALLBACK: Self = Self(&encoding_rs::WINDOWS_1252_INIT);

    pub(crate) fn named(label: &str) -> Option<Self> {
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Self)
    }
}

impl From<Encoding> for String {
    fn from(encoding: Encoding) -> Self {
        encoding.0.name().to_owned()
    }
}

/// Reads a whole file of at most 64 MiB.
pub(crate) fn read_text(path: &Path) -> Result<String, InputError> {
    read_declared(path, |_| None)
}

/// As [`read_text`], for a format that may name its encoding in its first bytes.
pub(crate) fn read_declared(
    path: &Path,
    declared: impl FnOnce(&[u8]) -> Option<Encoding>,
) -> Result<String, InputError> {
    let mut text = String::new();
    let read = TextFile::examine(path, MAX_TEXT_BYTES, declared)?
        .text()?
        .read_to_string(&mut text);
    read.map_err(|error| unreadable(path, &error))?;
    Ok(text)
}

/// The first bytes of a file, unpacked, from which its format can be told.
pub(crate) fn first_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let mut head = Vec::new();
    let read = open(path)?.0.take(4096).read_to_end(&mut head);
    read.map_err(|error| unreadable(path, &error))?;
    Ok(head)
}

/// A file whose size has been checked and whose encoding is known. It can be read many times.
pub(crate) struct TextFile {
    path: PathBuf,
    pub encoding: Encoding,
}

impl TextFile {
    /// A byte-order mark overrules the encoding that is `declared`.
    pub(crate) fn examine(
        path: &Path,
        most_bytes: u64,
        declared: impl FnOnce(&[u8]) -> Option<Encoding>,
    ) -> Result<Self, InputError> {
        let head = first_bytes(path)?;
        refuse_binary(&head).map_err(|error| error.in_file(path))?;
        check_size(path, most_bytes)?;
        let marked = encoding_rs::Encoding::for_bom(&head).map(|(encoding, _)| encoding);
        let encoding = match (marked.or_else(|| unmarked_utf16(&head)), declared(&head)) {
            (Some(unicode), Some(_)) => unicode,
            (Some(utf16), None) if utf16 != UTF_8 => utf16,
            (None, Some(declared)) => declared.0,
            (_, None) => Census::take(&mut open(path)?.0)
                .map_err(|error| unreadable(path, &error))?
                .encoding(marked.is_some())
                .map_err(|error| error.in_file(path))?,
        };
        let (path, encoding) = (path.to_owned(), Encoding(encoding));
        Ok(Self { path, encoding })
    }

    pub(crate) fn text(&self) -> Result<Text, InputError> {
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(Some(self.encoding.0))
            .bom_override(true)
            .strip_bom(true)
            .build_with_buffer(open(&self.path)?.0, vec![0; CHUNK_BYTES])
            .map_err(|error| unreadable(&self.path, &error))?;
        Ok(Text {
            decoded: BufReader::with_capacity(CHUNK_BYTES, decoder),
            after_return: false,
            in_line: false,
        })
    }
}

/// A file of any size as a stream of UTF-8.
pub(crate) struct Text {
    decoded: BufReader<DecodeReaderBytes<Box<dyn Read>, Vec<u8>>>,
    after_return: bool,
    in_line: bool,
}

impl Text {
    /// Opens a file that is to be read once.
    pub(crate) fn open(path: &Path, encoding: Option<Encoding>) -> Result<Self, InputError> {
        TextFile::examine(path, u64::MAX, |_| encoding)?.text()
    }
}

impl Read for Text {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut written = 0;
        while written == 0 && !out.is_empty() {
            let input = self.decoded.fill_buf()?;
            if input.is_empty() {
                if !std::mem::take(&mut self.in_line) {
                    break;
                }
                out[0] = b'\n';
                return Ok(1);
            }
            let taken = input.len().min(out.len());
            for &byte in &input[..taken] {
                if !(byte == b'\n' && self.after_return) {
                    out[written] = if byte == b'\r' { b'\n' } else { byte };
                    written += 1;
                }
                self.after_return = byte == b'\r';
            }
            self.decoded.consume(taken);
        }
        if let Some(&last) = out[..written].last() {
            self.in_line = last != b'\n';
        }
        Ok(written)
    }
}

/// Counts what a gzip file unpacks to, as the size that it states may be false.
fn check_size(path: &Path, most: u64) -> Result<(), InputError> {
    let (bytes, Stored { size, is_gzip }) = open(path)?;
    let (unpacked, most) = if is_gzip {
        let most = most.min(
            size.saturating_mul(MAX_PACKING)
                .clamp(MAX_TEXT_BYTES, MAX_UNPACKED_BYTES),
        );
        let counted = io::copy(&mut bytes.take(most + 1), &mut io::sink());
        (counted.map_err(|error| unreadable(path, &error))?, most)
    } else {
        (size, most)
    };
    if unpacked <= most {
        return Ok(());
    }
    let (has, fix) = match is_gzip {
        true => (
            "unpacks to",
            "check that this is the right file; a larger CSV file can be read unpacked",
        ),
        false => ("has", "check that this is the right file"),
    };
    let cause = format!(
        "the file {has} more than {} MiB, which is the limit",
        most >> 20
    );
    Err(InputError::new(cause, fix).in_file(path))
}

struct Stored {
    size: u64,
    is_gzip: bool,
}

/// The unpacked bytes of a regular file. Opening a pipe could wait for ever.
fn open(path: &Path) -> Result<(Box<dyn Read>, Stored), InputError> {
    let metadata = fs::metadata(path).map_err(|error| unreadable(path, &error))?;
    if !metadata.is_file() {
        let (cause, fix) = if metadata.is_dir() {
            ("this is a folder, not a file", "name a file inside it")
        } else {
            (
                "this is a device or a pipe, not a file",
                "save its contents to a file and name that",
            )
        };
        return Err(InputError::new(cause, fix).in_file(path));
    }
    let failed = |error| unreadable(path, &error);
    let mut file = BufReader::new(File::open(path).map_err(failed)?);
    let (size, is_gzip) = (
        metadata.len(),
        file.fill_buf().map_err(failed)?.starts_with(&GZIP),
    );
    let bytes: Box<dyn Read> = if is_gzip {
        Box::new(MultiGzDecoder::new(file))
    } else {
        Box::new(file)
    };
    Ok((bytes, Stored { size, is_gzip }))
}

pub(crate) fn unreadable(path: &Path, error: &io::Error) -> InputError {
    match error.kind() {
        ErrorKind::NotFound => InputError::new(
            "there is no such file",
            "check the spelling; a path inside a scenario is relative to the scenario's folder",
        ),
        ErrorKind::PermissionDenied => InputError::new(
            "there is no permission to read the file",
            "change its permissions, or use a copy",
        ),
        _ => InputError::new(
            format!("cannot read the file: {error}"),
            "check that this is the right file",
        ),
    }
    .in_file(path)
}

/// Names the formats that are most often given in place of text.
fn refuse_binary(head: &[u8]) -> Result<(), InputError> {
    let (what, fix) = match head {
        [b'P', b'K', 3, 4, ..] => (
            "a ZIP archive or a workbook",
            "unpack it, or save the sheet as CSV",
        ),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => (
            "an xls workbook, or has a password",
            "save it as xlsx or CSV",
        ),
        [0x1F, 0x8B, ..]
        | [0xFD | b'7', b'7' | b'z', b'z' | 0xBC, b'X' | 0xAF, ..]
        | [0x28, 0xB5, 0x2F, 0xFD, ..]
        | [b'B', b'Z', b'h', _, b'1', b'A', ..] => {
            ("compressed, but not once with gzip", "unpack it first")
        }
        _ if head.get(257..262) == Some(b"ustar") => ("a tar archive", "unpack it first"),
        [b'P', b'A', b'R', b'1', 0x15, ..] => ("Parquet", "export it as CSV"),
        [0x89, b'H', b'D', b'F', ..] => ("HDF5", "export it as CSV"),
        [0, 0, 0x27, 0x0A, ..] => ("a shapefile", "export it as GeoJSON"),
        _ if head.starts_with(b"SQLite format 3") => {
            ("an SQLite database", "export the table as CSV")
        }
        _ if head.starts_with(b"%PDF-") => ("PDF", "export the data as CSV"),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => ("UTF-32", "save it as UTF-8"),
        _ => return Ok(()),
    };
    Err(InputError::new(
        format!("the file is {what}, and cannot be read"),
        fix,
    ))
}

/// Digits and punctuation, which fill every format read here, have a zero high byte in UTF-16.
fn unmarked_utf16(head: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let zeros = |first| {
        let bytes = head.iter().skip(first).step_by(2);
        bytes.filter(|&&byte| byte == 0).count()
    };
    let (even, odd) = (zeros(0), zeros(1));
    let enough = head.len() / 8;
    if odd > enough && odd > 4 * even {
        Some(UTF_16LE)
    } else if even > enough && even > 4 * odd {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// How much of a file beyond ASCII is UTF-8.
#[derive(Default)]
struct Census {
    valid: usize,
    invalid: usize,
    /// The line ends before the first invalid byte.
    lines: usize,
}

impl Census {
    fn take(file: &mut impl Read) -> io::Result<Self> {
        let (mut census, mut pending) = (Self::default(), Vec::new());
        while file.take(CHUNK_BYTES as u64).read_to_end(&mut pending)? > 0 {
            // The last bytes may be the start of a character that the next chunk completes.
            let mut unfinished = 0;
            for chunk in pending.utf8_chunks() {
                census.invalid += usize::from(unfinished > 0);
                let bytes = chunk.valid().bytes();
                census.valid += bytes.clone().filter(|&byte| byte >= 0xC0).count();
                if census.invalid == 0 {
                    census.lines += bytes.filter(|&byte| byte == b'\n').count();
                }
                unfinished = chunk.invalid().len();
            }
            pending.drain(..pending.len() - unfinished);
        }
        census.invalid += usize::from(!pending.is_empty());
        Ok(census)
    }

    /// A mixture is refused: either reading of it would spell one name in two ways.
    fn encoding(&self, marked: bool) -> Result<&'static encoding_rs::Encoding, InputError> {
        match self.invalid {
            0 => Ok(UTF_8),
            invalid if invalid > self.valid && !marked => Ok(WINDOWS_1252),
            _ => Err(InputError::new(
                "the file is UTF-8, but this line has a character in another encoding",
                "type the character again, and save the file as UTF-8",
            )
            .at_line(self.lines as u64 + 1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Result<String, InputError> {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, bytes).unwrap();
        read_text(file.path())
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "name = \"Zähler €\"\n";
        for marked in [text.to_owned(), format!("\u{feff}{text}")] {
            let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [marked.as_bytes(), &little, &big] {
                assert_eq!(read(bytes).unwrap(), text);
            }
        }
        assert_eq!(read(&WINDOWS_1252.encode(text).0).unwrap(), text);
    }

    #[test]
    fn a_mixture_of_encodings_is_refused_at_its_line() {
        let mixed = read(b"Z\xC3\xA4hler\n\nZ\xE4hler\n").unwrap_err();
        assert_eq!(mixed.line(), Some(3));
        assert_eq!(
            read(b"\xEF\xBB\xBFa\n\xE4\xE4\xE4").unwrap_err().line(),
            Some(2)
        );
    }

    #[test]
    fn every_line_ends_in_a_line_feed() {
        assert_eq!(read(b"a\r\nb\rc\n\r\nd").unwrap(), "a\nb\nc\n\nd\n");
        assert_eq!(read(b"").unwrap(), "");
    }

    #[test]
    fn chunks_do_not_split_characters_or_line_ends() {
        let start = "x".repeat(CHUNK_BYTES - 1);
        for (end, read_as) in [
            ("é\n".as_bytes(), "é\n"),
            (b"\r\ny\n", "\ny\n"),
            (b"yy\xE9\n", "yyé\n"),
        ] {
            let text = read(&[start.as_bytes(), end].concat()).unwrap();
            assert_eq!(text.strip_prefix(&start), Some(read_as));
        }
    }

    #[test]
    fn what_is_not_a_text_file_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let cause = |path: &Path| read_text(path).unwrap_err().to_string();
        assert!(cause(folder.path()).contains("a folder"));
        assert!(cause(&folder.path().join("absent")).contains("no such file"));
        let huge = folder.path().join("huge");
        let file = File::create(&huge).unwrap();
        file.set_len(MAX_TEXT_BYTES + 1).unwrap();
        assert!(cause(&huge).contains("64 MiB"));
        let workbook = read(b"PK\x03\x04...").unwrap_err();
        assert!(workbook.to_string().contains("save the sheet as CSV"));
    }

    #[cfg(unix)]
    #[test]
    fn a_pipe_is_refused_without_waiting() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        let made = std::process::Command::new("mkfifo").arg(&pipe).status();
        assert!(made.unwrap().success());
        assert!(read_text(&pipe).unwrap_err().to_string().contains("pipe"));
    }
}
