"""Layouts of loggers for which there is no real sample. The files are written here, with made-up readings."""

from datetime import datetime

import pytest

from tests.daq.loggers.files import labels, opened, said, values

KYOWA = """"ID番号","DCS-100A"
"タイトル",""
"試験日時","2024/03/06","13:06:29"
"測定CH数",2
"デジタル入力","OFF"
"サンプリング周波数(Hz)",10
"集録データ数/CH",99
"測定時間(sec)",0.2
"CH名称","荷重",""
"CH No","CH1","CH2"
"レンジ",5000,5000
"校正係数",0.05,1.000
"オフセット",0,0
"単位","kN","με"
0.000,1.5,-3
0.100,2.5,-6
"""
GRAPHTEC = """Vendor,"GRAPHTEC Corporation"
Model,"GL240"
Sampling interval,500ms
Total data points,3
Start time,2024-03-06,13:06:29
AMP Settings
CH,Signal name,Input,Range,Filter,Span,,
CH1,"Load",DC,10V,Off,10.000,-10.000,V
CH2,"Air",TEMP,TC_K,Off,100.0,0.0,degC
Data
Number,Date&Time,ms,CH1,CH2,Alarm1-10,AlarmOut
NO.,Time,ms,V,degC,A1234567890,A1234
1,2024/03/06 13:06:29,000,+  1.250,+ 21.5,LLLLLLLLLL,LLLL
2,2024/03/06 13:06:29,500,-  0.500,BURNOUT,LLLLLLLLLL,LLLL
3,2024/03/06 13:06:30,000,+++++++,+ 21.7,LLLLLLLLLL,LLLL
"""
LVM = """LabVIEW Measurement\t
Separator\tTab
X_Columns\tNo
***End_of_Header***\t
"""
LVM_SEGMENT = """\t
Channels\t1\t
Samples\t2\t
Y_Unit_Label\tVolts\t
X0\t0.0E+0\t
Delta_X\t0.500000\t
***End_of_Header***\t\t
X_Value\tLoad\tComment
\t{}
\t{}\tchecked
"""
MTS_BLOCK = "\nData Acquisition\t\t\t\tTime:\t9.5\ts\t3/26/2024 1:00:09 PM\nTime\tAxial Force\ns\tkN\n{}\n"
MTS_PEAKS = "\nCyclic Acquisition\t\t\t\tTime:\t9.6\ts\nAxial Count\tAxial Peak\ncycles\tkN\n1\t77\n"

LAYOUTS = {
    "zwick": (
        '"Probenbezeichnung";"A 1"\n"Probendicke a0";2,05;"mm"\n"Probenbreite b0";20;"mm"\n"Fmax";3,5;"N"\n'
        '"Prüfzeit";"Standardkraft";"Dehnung"\n"s";"N";"%"\n0;1,5;1e-003\n0,02;2,5;2e-003\n',
        "cp1252",
        {("Prüfzeit", "s"): [0, 0.02], ("Standardkraft", "N"): [1.5, 2.5], ("Dehnung", "%"): [0.001, 0.002]},
    ),
    "kyowa": (KYOWA, "cp932", {("Time", "s"): [0, 0.1], ("荷重", "kN"): [1.5, 2.5], ("CH2", "µε"): [-3, -6]}),
    "kyowa without names": (
        KYOWA.replace('"CH名称","荷重",""', '"CH名称"').replace('"CH1","CH2"', "1,2"),
        "cp932",
        {("Time", "s"): [0, 0.1], ("CH1", "kN"): [1.5, 2.5], ("CH2", "µε"): [-3, -6]},
    ),
    "kyowa in English": (
        "[ID No.],EDX\n[Number of Samples/CH],1\n[CH Name],Load\n[CH No],CH1\n[Range],10\n[Unit],kN\n0.0,1.5\n",
        "ascii",
        {("Time", "s"): [0], ("Load", "kN"): [1.5]},
    ),
    "bluehill universal": (
        'Results Table 1\n,Specimen label,Maximum Force,Time at break\n,,(kN),(s)\n"1","A","2.5","9.0"\n\n'
        ',Time,Displacement,Force\n,(s),(mm),(kN)\n,"0.0","0.1","1.5"\n,"0.1","0.2","2.5"\n',
        "utf-8",
        {("column 1", ""): [None, None], ("Time", "s"): [0, 0.1]}
        | {("Displacement", "mm"): [0.1, 0.2], ("Force", "kN"): [1.5, 2.5]},
    ),
    "bluehill in Europe": (
        'Zeit,Kraft\n(s),(N)\n"0,000","1,500"\n"0,100","2,500"\n',
        "utf-8",
        {("Zeit", "s"): [0, 0.1], ("Kraft", "N"): [1.5, 2.5]},
    ),
    "hioki": (
        '"File name","A.CSV","V 1.00"\n"Title comment",""\n"Trigger Time","\'24-03-06 09:14:03"\n'
        '"Ch","CH1","CH2"\n"Mode","Voltage","Strain"\n"Ratio",1.0E+00,1.0E+00\n"Offset",0.0E+00,0.0E+00\n'
        '"Time","CH1[V]","CH2[uE]","Event",\n0.0E+00, 1.5E+00, 9.99999E+99,0,\n1.0E-01, 2.5E+00, 3.0E+00,0,\n',
        "utf-8",
        {("Time", ""): [0, 0.1], ("CH1[V]", "V"): [1.5, 2.5], ("CH2[uE]", "uE"): [None, 3], ("Event", ""): [0, 0]},
    ),
    "dewesoft": (
        "Data info\nFile name: a.dxd\nSample rate: 10\n\nEvents\nEvent Type\tEvent\tTime\tComment\n"
        "1\tstoring started\t0\t\n2\tstoring stopped\t0,1\t\n\nData1\n"
        "Time (s)\tAI 1 (um/m)\n0\t1,5\n0,1\t2,5\n0,2\t3\n",
        "utf-8",
        {("Time (s)", "s"): [0, 0.1, 0.2], ("AI 1 (um/m)", "um/m"): [1.5, 2.5, 3]},
    ),
    "static logger": (
        "ステップ,日付,時刻,荷重,ひずみ\n,,,kN,μ\n1,2024/03/06,23:59:50,0.0,+0\n2,2024/03/07,00:00:20,5.5,*******\n",
        "cp932",
        {("ステップ", ""): [1, 2], ("日付", "s"): [0, 86400], ("時刻", "s"): [0, 30], ("荷重", "kN"): [0, 5.5]}
        | {("ひずみ", "µ"): [0, None]},
    ),
    "benchvue": (
        "Address,USB0::1\nModel,DAQ970A\nScan Sweep Time (Sec),Scan Number,101 (Vdc)- Load\n"
        "2024-03-06 13:41:31.610,1,0.5\n2024-03-06 13:41:33.110,2,-9.9E+37\n",
        "utf-8",
        {
            ("Scan Sweep Time (Sec)", "s"): [0, 1.5],
            ("Scan Number", ""): [1, 2],
            ("101 (Vdc)- Load", "Vdc"): [0.5, None],
        },
    ),
    "mts in blocks": (
        "MTS793|BTW|ENU|1|0|.|/|:|1|0|0|A\n" + MTS_BLOCK.format("0\t1\n1\t2") + MTS_PEAKS + MTS_BLOCK.format("2\t3"),
        "cp1252",
        {("Time", "s"): [0, 1, 2], ("Axial Force", "kN"): [1, 2, 3]},
    ),
    "lvm in segments": (
        LVM + LVM_SEGMENT.format(1.5, 2.5) + LVM_SEGMENT.format(3.5, 4.5),
        "cp1252",
        {("X_Value", "s"): [0, 0.5, 1, 1.5], ("Load", "Volts"): [1.5, 2.5, 3.5, 4.5], ("Comment", ""): [None] * 4},
    ),
    "aligned with spaces": (
        "# beam 3\n# time (s)  load (kN)\n   0.0    1.5\n   0.1   12.5\n",
        "utf-8",
        {("time", "s"): [0, 0.1], ("load", "kN"): [1.5, 12.5]},
    ),
    "benchlink with more settings than scans": (
        "Channel,Name,Function,Range,Resolution,Scale,Gain,Offset,Label,Test\n"
        + "101,Jack,DC Voltage,Auto,5.5,False,1,0,VDC,Off\n" * 20
        + "Scan Control:,Start Action:,Immediately\nScan,Time,101 (VDC)\n1,3/26/2024 13:06:29:213,1.5\n",
        "utf-16",
        {("Scan", ""): [1], ("Time", "s"): [0], ("101 (VDC)", "VDC"): [1.5]},
    ),
    "date and time between spaces": (
        "Date Time Load\n2024-03-06 10:00:00 1.5\n2024-03-06 10:00:02 2.5\n",
        "utf-8",
        {("Date Time", "s"): [0, 2], ("Load", ""): [1.5, 2.5]},
    ),
    "units above names": ("s,kN\nTime,Load\n0,1\n", "utf-8", {("Time", "s"): [0], ("Load", "kN"): [1]}),
    "unknown units": (
        "Time,Q,R\ns,sccm,ozf\n0,1,2\n",
        "ascii",
        {("Time", "s"): [0], ("Q", "sccm"): [1], ("R", "ozf"): [2]},
    ),
    "settings with units": (
        "Width,12.5,mm\nRate,1,mm/min\n\nA,B,C\n1,2,3\n",
        "ascii",
        {("A", ""): [1], ("B", ""): [2], ("C", ""): [3]},
    ),
    "one column": ("Load cell [kN]\n1.5\n2.5\n", "utf-8", {("Load cell", "kN"): [1.5, 2.5]}),
    "no names": ("1,2.5\n3,4.5\n", "utf-8", {("column 1", ""): [1, 3], ("column 2", ""): [2.5, 4.5]}),
    "numbers as names": ("Time,101,102\n0,1,2\n", "utf-8", {("Time", ""): [0], ("101", ""): [1], ("102", ""): [2]}),
    "names like units": ("t,F\n0,1\n1,2\n", "utf-8", {("t", ""): [0, 1], ("F", ""): [1, 2]}),
    "names on two lines": ('"Load\n(kN)",Sway\n1,2\n', "utf-8", {("Load", "kN"): [1], ("Sway", ""): [2]}),
    "specimens side by side": (
        "A,A,B,B\nWeg,Kraft,Weg,Kraft\nmm,N,mm,N\n1,2,3,4\n,,5,6\n",
        "utf-8",
        {("Weg", "mm"): [1, None], ("Kraft", "N"): [2, None], ("Weg #2", "mm"): [3, 5], ("Kraft #2", "N"): [4, 6]},
    ),
    "labels first": (
        "Set,Cycle,Force_N\nup,1-Stretch,1.5\nup,1-Hold,2.5\n",
        "utf-8",
        {("Set", ""): [None, None], ("Cycle", ""): [None, None], ("Force_N", "N"): [1.5, 2.5]},
    ),
    "interval in the header": (
        "Sampling interval,20ms\nload,sway\n1,2\n3,4\n",
        "utf-8",
        {("load", ""): [1, 3], ("sway", ""): [2, 4], ("time", "s"): [0, 0.02]},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_names_units_and_values(tmp_path, layout):
    text, codec, expected = LAYOUTS[layout]
    table = opened(tmp_path, text.replace("\n", "\r\n"), codec)
    assert dict(zip(labels(table), values(table).values(), strict=True)) == expected


def test_graphtec(tmp_path):
    table = opened(tmp_path, GRAPHTEC)
    assert values(table, [table.time_column, "CH1", "CH2"]) == {
        "Date&Time": [0, 0.5, 1],
        "CH1": [1.25, -0.5, None],
        "CH2": [21.5, None, 21.7],
    }
    assert (table.format, table.started_at) == ("graphtec", datetime(2024, 3, 6, 13, 6, 29))
    assert labels(table)[3:5] == [("CH1", "V"), ("CH2", "degC")]


def test_a_wrong_count_of_rows_is_reported(tmp_path):
    table = opened(tmp_path, KYOWA, "cp932")
    values(table)
    assert table.warnings == ["The header announces 99 rows, but the file holds 2."]


def test_another_table_or_one_block_can_be_chosen(tmp_path):
    text = LAYOUTS["mts in blocks"][0]
    table = opened(tmp_path, text)
    values(table)
    assert "2 blocks" in said(table)
    assert '2 "Axial Count, Axial Peak"' in said(table)
    assert values(opened(tmp_path, text, sheet="2")) == {"Axial Count": [1], "Axial Peak": [77]}
    assert values(opened(tmp_path, text, sheet="1.2")) == {"Time": [2], "Axial Force": [3]}
