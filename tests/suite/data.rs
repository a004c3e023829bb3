//! Files of losses, as people save them.

use crate::support::*;

const CLEAN: &str = "Year,Amount\n2020,1097.98\n2021,12.5\n2022,2345678\n";

/// Runs `calc` on a model beside a file with these bytes, from another folder.
fn calc(bytes: &[u8], query: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("model.ruin");
    std::fs::write(folder.path().join("losses.csv"), bytes).unwrap();
    std::fs::write(&model, format!("answer = {query}")).unwrap();
    run(&["calc", "answer", "--model", model.to_str().unwrap()], "")
}

fn amounts(bytes: &[u8]) -> Run {
    calc(bytes, r#"data("losses.csv", "Amount")"#)
}

#[test]
fn a_saved_file_reads_as_the_clean_one() {
    let utf16: Vec<u8> = "\u{feff}".encode_utf16().chain(CLEAN.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let saved: [&[u8]; 8] = [
        CLEAN.as_bytes(),
        &utf16,
        b"Sch\xe4den\r\n\r\nYear;Amount\r\n2020;1.097,98\r\n;\r\n2021;12,5\r\n2022;2.345.678\r\n",
        b"Year\t AMOUNT \n2020\t1097,98\n\n2021\t12,50\n2022\t2345678\n",
        b"\"Year\",\"amount\"\n2020,\"1,097.98\"\n2021,\"12.5\"\n2022,\"2,345,678\"",
        b"Amount;Year\r1'097.98;2020\r12.5;2021\r2'345'678;2022\r",
        "\u{feff}Amount\n1\u{a0}097,98\n12,5\n2\u{a0}345\u{a0}678\n".as_bytes(),
        b"Amount\n1.09798E3\n12.5\n2345678\n",
    ];
    for bytes in saved {
        let done = amounts(bytes);
        assert_eq!(done.stdout, "[54899/50, 25/2, 2345678]\n", "{}{}", String::from_utf8_lossy(bytes), done.stderr);
    }
}

#[test]
fn a_doubtful_cell_is_an_error_with_its_line() {
    let faults = [
        ("Year,Amount\n1,5\n2,n/a\n", "line 3: `n/a` is not a number"),
        ("Year,Amount\n1,5\n2,\n3,4\n", "line 3: the cell of this column is empty"),
        ("Year;Amount\n1;1,234\n2;5,678\n", "can be read in two ways"),
        ("Year,Loss\n1,5\n", "its columns are: Year, Loss"),
        ("Year,Amount\n1,5.5\n2,4.25\n3,7\nTotal,16.75\n", "line 5: the row is labelled `Total`"),
        ("Year,Amount\n1,5.5\n2,4.25\n3,7\n,16.75\n", "line 5: `16.75` is the sum of the rows above it"),
        ("Year,Amount\n1,5\nSubtotal:,5.01\n2,4\n", "line 3: the row is labelled"),
        ("id,Name,Amount,Year\n1,a,10,2020\n2,20,2021\n", "line 3: the row has 3 cells"),
        ("Year,Amount\n1,5\n\nYear,Amount,Note\n2,6,x\n", "line 4"),
        ("\"Amount\"\n\"1\",250\n\"2\",300\n\"3\",45\n", "running numbers"),
        ("Year,Amount\n1,5\n2,1,097.98\n", "line 3: the row has 3 cells"),
    ];
    for (file, message) in faults {
        let done = amounts(file.as_bytes());
        assert!(done.code == 2 && done.stderr.contains(message), "{file}{}{}", done.stdout, done.stderr);
    }
}

#[test]
fn the_decimal_mark_settles_a_column() {
    for (mark, mean) in [(",", "432/125\n"), (".", "3456\n")] {
        let query = format!(r#"mean(Empirical(data("losses.csv", "Amount", decimal = "{mark}")))"#);
        assert_eq!(calc(b"Year;Amount\n1;1,234\n2;5,678\n", &query).stdout, mean);
    }
}

#[test]
fn only_a_plain_single_column_needs_no_name() {
    let read = |file: &str| calc(file.as_bytes(), r#"data("losses.csv")"#);
    assert_eq!(read("Loss\n1,5\n7,25\n").stdout, "[3/2, 29/4]\n");
    for file in [",Amount\n0,250\n5,30\n", "0,250\n1,300\n2,45\n", "$1200\n300\n", "NA\n300\n"] {
        assert_eq!(read(file).code, 2, "{file}");
    }
}
