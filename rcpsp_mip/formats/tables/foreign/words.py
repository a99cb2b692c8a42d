"""The words of headings, units, link types and months, in the common languages.

Each text lists its words with commas between, the surest first. Case and accents do not count.
"""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Words in lower case, without accents or punctuation. "taskID_No." gives "task id no"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200].replace("(s)", "s"))
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+|[#%]", "".join(letters).casefold()))


def _listed(words: str) -> list[str]:
    return [plain(word) for word in words.split(",")]


def _meanings(table: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in table.items() for word in _listed(words)}


_HEADINGS = {
    "task": "task name, activity name, taskname, name, task, activity, tasks, activities, title,"
    "task title, job, vorgangsname, vorgang, aufgabenname, aufgabe, aktivität, tätigkeit,"
    "arbeitspaket, bezeichnung, nom tâche, nom, tâche, tâches, activité, libellé, désignation,"
    "nombre tarea, nombre actividad, nombre, tarea, tareas, actividad, actividades, nome tarefa,"
    "nome atividade, nome attività, nome, tarefa, atividade, attività, taaknaam, naam, taak,"
    "nazwa zadania, nazwa, zadanie, название задачи, название, задача, 任务名称, 名称, 任务,"
    "タスク名, 名前, 작업 이름, 이름, task description, activity description, work package,"
    "description, beschreibung, descripción, descrição, descrizione, summary, item, step",
    "id": "id, task id, activity id, taskid, tid, no, nr, #, n, task no, task #, task number,"
    "activity no, activity code, task code, code, number, nummer, numéro, num, código, id tarea,"
    "id tâche, id tarefa, s no, sr no, sl no, key, ид, 标识号, 序号",
    "duration": "duration, original duration, task duration, activity duration, dauer, durée,"
    "duración, duração, durata, duur, czas trwania, длительность, 工期, 期間, 기간, length, time,"
    "temps, tiempo, tempo, zeit",
    "predecessors": "predecessors, predecessor, depends on, dependencies, dependency, after,"
    "preceded by, blocked by, pred, preds, deps, depends, requires, vorgänger, abhängig von,"
    "dépend, depende, poprzedniki, предшественники, 前置任务, 先行タスク, 선행 작업",
    "successors": "successors, successor, followed by, blocks, succ, nachfolger, następniki,"
    "последователи, 后续任务, 後続タスク, 후속 작업",
    "start": "start, begin, starts, startdate, anfang, beginn, startdatum, anfangsdatum, début,"
    "comienzo, inicio, inizio, begindatum, rozpoczęcie, начало, 开始时间, 开始日期, 開始日, 시작,"
    "시작일, 시작 날짜",
    "finish": "finish, end, ends, enddate, ende, enddatum, fertig stellen, fin, término, fim,"
    "conclusão, finalización, fine, einddatum, zakończenie, окончание, 完成时间, 结束日期, 終了日,"
    "종료일, 완료 날짜",
    "resources": "resource names, resource name, resources, resource, resource demand, resourcing,"
    "assigned resources, resources required, required resources, assigned to, assignee, assignees,"
    "assigned, workers, ressourcennamen, ressourcen, ressource, noms ressources, ressources,"
    "nombres recursos, nomes recursos, recursos, recurso, nomi risorse, risorse, resourcenamen,"
    "nazwy zasobów, названия ресурсов, ресурсы, 资源名称, リソース名, 자원 이름, 자원",
    "assignments": "assignments",
    "level": "outline level, level, wbs level, gliederungsebene, ebene, niveau hiérarchique, niveau,"
    "nivel esquema, nível estrutura tópicos, nivel, livello struttura, уровень структуры, 大纲级别",
    "wbs": "outline number, wbs, wbs id, wbs code, wbs no, wbs number, wbs #, gliederungsnummer,"
    "psp code, psp, numéro hiérarchique, número esquema, edt, eap, сдр, 개요 번호",
    "parent": "parent, parent id, parent task, parent task id",
    "release": "release, not before, earliest start",
    "deadline": "deadline, due, stichtag, échéance, fecha límite, data limite, prazo",
    "actual_start": "actual start, aktueller anfang, ist anfang, début réel, comienzo real,"
    "inicio real",
    "actual_finish": "actual finish, actual end, aktuelles ende, ist ende, fin réelle, fin real,"
    "término real",
    "complete": "% complete, percent complete, completion, completion %, % completion, complete %,"
    "% completed, % done, progress, progress %, % abgeschlossen, fortschritt, % achevé, avancement,"
    "% completado, progreso, % concluída, % concluído, progresso, 완료",
    "milestone": "milestone, meilenstein, jalon, hito, marco",
    "active": "active, aktiv, actif, activo, activa, ativo, ativa, attiva",
}
ROLES = tuple(_HEADINGS)
HEADINGS = {role: _listed(words) for role, words in _HEADINGS.items()}
# A heading with one of these in it may have the role, if no other one has it for sure.
STEMS = {
    "predecessors": r"\b(predec|preced|anteced|antecess|anterior|depend|prereq|vorgang?er|voorafg)",
    "successors": r"\b(succ?es+[oe]u?r|nachfolg)",
    "duration": r"\b(durat|dauer|duree|duraci|duraca)",
}
NOT_THE_PLAN = re.compile(r"\b(actual|remaining|real|reelle|variance|type|lag|count|units?)\b")
FILLERS = {*_listed("de, del, des, da, do, dos, la, los, of, the, in, en, em, date, fecha, data")}
QUALIFIERS = _listed(
    "planned, plan, scheduled, estimated, est, expected, target, baseline, geplant, geplanter,"
    "geplantes, prévu, prévue, previsto, prevista, estimada, planificado, planificada"
)
# The headings of a list of resources, and of one of assignments.
RESOURCE_HEADINGS = {
    "name": _listed("resource name, name, nom, nombre, nome, 이름, resource, ressource, recurso"),
    "id": HEADINGS["id"],
    "capacity": _listed(
        "max units, maximum units, capacity, availability, available, max einheiten, kapazität,"
        "capacité max, capacité, capacidad máxima, capacidad, unidades máximas, unid máximas"
    ),
    "type": _listed("type, art, typ, tipo"),
}
ASSIGNMENT_HEADINGS = {
    "task": HEADINGS["task"],
    "resource": [
        *HEADINGS["resources"],
        *_listed("ressourcenname, nom ressource, nombre recurso, nome recurso"),
    ],
    "units": _listed("units, assignment units, einheiten, unités, capacité, unidades"),
    "work": _listed("work, arbeit, travail, trabajo, trabalho"),
}
NO_WORKER = _listed("material, cost, consumable, kosten, matériel, consommable, coût, costo, custo")
UNITS = _meanings(
    {
        "minute": "m, min, mins, minute, minutes, minuten, minuto, minutos, мин",
        "hour": "h, hr, hrs, hour, hours, std, stunde, stunden, heure, heures, hora, horas, ora, ore,"
        "uur, godz, ч, часов, 工时, 小时, 時間, 시간",
        "day": "d, dy, dys, day, days, workday, workdays, t, tag, tage, tagen, arbeitstage, j, jr,"
        "jrs, jour, jours, día, días, g, giorno, giorni, dag, dagen, dzień, dni, dn, д, дн, день, дня,"
        "дней, 天, 工作日, 个工作日, 日, 일, ngày, hari, gün",
        "week": "w, wk, wks, week, weeks, woche, wochen, s, sm, sem, sems, semaine, semaines, semana,"
        "semanas, settimane, weken, нед, 周, 週, 주",
        "month": "mo, mon, mons, month, months, monat, monate, mois, ms, mes, meses, mesi, мес",
    }
)
# Only these unit names are safe to take out of a heading.
HEADING_UNITS = {word: unit for word, unit in UNITS.items() if len(word) > 2 or word in "dh"}
WORKING = _listed("working, work, business, ouvrés, ouvré, hábiles, laborables, úteis")
# English, German, French, Spanish, Portuguese and Italian. None of them clash.
LINK_TYPES = _meanings(
    {
        "FS": "FS, EA, FD, FC, TI, FI",
        "SS": "SS, AA, DD, CC, II",
        "FF": "FF, EE, TT",
        "SF": "SF, AE, DF, CF, IT, IF",
    }
)
MONTHS = [
    _listed(names)
    for names in (
        "january, januar, jänner, janvier, enero, janeiro, gennaio, januari, января, январь",
        "february, februar, février, febrero, fevereiro, febbraio, februari, февраля, февраль",
        "march, märz, mrz, mars, marzo, março, maart, mrt, марта",
        "april, avril, abril, aprile, апреля, апрель",
        "may, mai, mayo, maio, maggio, mei, мая, май",
        "june, juni, juin, junio, junho, giugno, июня, июнь",
        "july, juli, juillet, julio, julho, luglio, июля, июль",
        "august, août, agosto, augustus, августа",
        "september, septembre, septiembre, setembro, settembre, сентября, сентябрь",
        "october, oktober, octobre, octubre, outubro, ottobre, октября, октябрь",
        "november, novembre, noviembre, novembro, ноября, ноябрь",
        "december, dezember, décembre, diciembre, dezembro, dicembre, декабря, декабрь",
    )
]
MORNING = _listed("am, a m, sa, 上午, 午前, 오전")
AFTERNOON = _listed("pm, p m, ch, 下午, 午後, 오후")
YES = _listed("yes, y, true, x, 1, ja, wahr, oui, vrai, sí, sim, да, 是, はい, 예")
NO = _listed("no, n, false, 0, nein, falsch, non, faux, não, nee, nie, нет, 否, いいえ, 아니요")
NOTHING = ["", *_listed("none, n/a, na, nan, null, nil, nv, nc, nd, nod, keine, aucun, aucune")]
NOTHING += _listed("ninguna, ninguno, nenhuma, nenhum")
