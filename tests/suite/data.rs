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
    for file in [
        ",Amount\n0,250\n5,30\n",
        "0,250\n1,300\n2,45\n",
        "$1200\n€300\n",
        "NA\n300\n",
        "2019,1250\n2020,300\n",
        "1 2 3\n4 5\n",
    ] {
        assert_eq!(read(file).code, 2, "{file}");
    }
}

#[test]
fn row_names_currencies_and_kinds_of_loss_are_read() {
    for file in [
        "\"Amount\"\n\"1\",250\n\"2\",300\n\"3\",45\n",
        "\"Amount\" \"Year\"\n\"1\" 250 2020\n\"2\" 300 2021\n\"3\" 45 2022\n",
        "\"Amount\"\t\"Year\"\n\"1\"\t250\t2020\n\"2\"\t300\t2021\n\"3\"\t45\t2022\n",
        "Year,Amount\n1,$250\n2,$300.00\n3,$45\n",
        "Year;Amount\n1;250,00 €\n2;300 €\n3;45 €\n",
        "Year,Kind,Amount\n1,Partial,250\n2,Total,300\n3,Partial,45\n",
    ] {
        let done = amounts(file.as_bytes());
        assert_eq!((&*done.stdout, &*done.stderr), ("[250, 300, 45]\n", ""), "{file}");
    }
}

#[test]
fn a_workbook_is_read_from_the_sheet_that_has_the_column() {
    let workbook = std::fs::read(root().join("tests/data/losses.xlsx")).unwrap();
    assert_eq!(amounts(&workbook).stdout, "[54899/50, 25/2, 2345678]\n");
    assert!(calc(&workbook, r#"data("losses.csv", "Amount", sheet = "Notes")"#).stderr.contains("no column"));
    assert_eq!(amounts(&workbook[..workbook.len() / 2]).code, 2);
}

#[test]
fn a_possible_total_is_never_read_in_silence_and_an_option_settles_it() {
    let files = [
        ("Name,Amount\nA,1013\nTotal,1013\nE,900\nF,300\nTotal,1200\n", 3, 5),
        ("Name,Amount\nFire total,1513\nA,1013\nD,500\nMotor total,1200\nE,900\nF,300\n", 4, 6),
        ("Id,Name,Amount\n1,A,1013\n2,B,2511\n3,C,4177\n,Maximum,4177\n,Minimum,1013\n", 3, 5),
        ("Name,Amount\nA,1013\nB,2511\nC,4177\nTotal 2019,9900\n", 3, 4),
        ("Amount\n100\n250\n410\n760\n253.33\n", 3, 5),
        ("Name,Amount\nAnna,120\nBob,435\nMax,77\nTotal,632\n", 3, 4),
        ("Name,Amount\nAnna,1250\nBob,2431\nEve,3681\nTom,15\nTotal,7377\n", 4, 5),
        ("Amount\n120.5\n300.25\n79\n499.75\n", 3, 4),
        ("Amount\n120.5\n300.25\n79\n500\n", 3, 4),
        ("Year,Amount\n1,120.5\n1,300.25\n,420.75\n2,79\n2,11\n,90\n", 4, 6),
        ("Year,Amount\n1,120.5\n1,300.25\n1 Total,420.75\n2,79\n2,11\n2 Total,90\nGrand Total,510.75\n", 4, 7),
    ];
    for (file, losses, rows) in files {
        assert!(amounts(file.as_bytes()).stderr.contains("totals = \"skip\""), "{file}");
        for (option, length) in [("skip", losses), ("keep", rows)] {
            let done = calc(file.as_bytes(), &format!(r#"length(data("losses.csv", "Amount", totals = "{option}"))"#));
            assert_eq!(done.stdout, format!("{length}\n"), "{file}{}", done.stderr);
            assert!(!done.stderr.contains("warning"), "{file}{}", done.stderr);
        }
    }
}

#[test]
fn options_settle_columns_and_missing_values() {
    let read = |file: &str, options: &str| calc(file.as_bytes(), &format!(r#"data("losses.csv"{options})"#));
    assert_eq!(read("2019,1250\n2020,300\n", ", column = 2").stdout, "[1250, 300]\n");
    assert_eq!(read("1 2 3\n4 5\n", r#", separator = " ""#).stdout, "[1, 2, 3, 4, 5]\n");
    assert!(read("1,5\n7,25\n", "").stderr.contains("warning"));
    assert_eq!(read("1,5\n7,25\n", r#", decimal = ",""#).stderr, "");

    for file in ["Line,2019\nFire,120\nMotor,250\n", ",0\n0,120\n1,250\n"] {
        assert!(read(file, ", column = 2").stderr.contains("if it is the header"), "{file}");
    }
    assert_eq!(read("id,Amount\n1,€1.250\n2,€950\n", r#", "Amount""#).code, 2);

    let by_pandas = "loss\n1.5\n\"\"\n2.5\n";
    assert_eq!(read(by_pandas, "").code, 2);
    let done = read(by_pandas, r#", missing = "skip""#);
    assert!(done.stdout == "[3/2, 5/2]\n" && done.stderr.contains("skipped 1 missing value"), "{}", done.stderr);
}
