"""The words that exports use for columns, outcomes and totals.

Words are in lower case and without accents. For each role, names come in ranks: a column
with a name of an earlier rank is taken over one with a name of a later rank.
"""


def word_set(words: str) -> frozenset[str]:
    """Return the words of a text."""
    return frozenset(words.split())


COLUMN_NAMES: dict[str, tuple[str, ...]] = {
    # Dates and times of day share their names; the cells tell which a column holds.
    "time": (
        "queue entry, queue entry time, entered queue at, enqueue time, enqueue timestamp, "
        "enqueued at, queued at, vru exit, ivr exit, arrival, arrival time, arrived, arrived at",
        "interval start, start interval, interval start date, interval start time, start, "
        "started, started at, start time, start date, start date time, start timestamp, "
        "call start, call start time, call started, period start, initiation timestamp, begin, "
        "from, beginn, von, startzeit, anrufbeginn, debut, heure debut, date debut, inicio, "
        "hora inicio, fecha inicio, inizio, ora inizio, starttijd, begintijd",
        "time, date, datetime, date time, timestamp, time stamp, interval, half hour, quarter "
        "hour, time day, time slot, timeslot, slot, period, call date, calldate, call time, "
        "row date, "
        "created, created at, when, ds, datum, uhrzeit, zeit, zeitpunkt, zeitstempel, zeitraum, "
        "intervall, datum uhrzeit, heure, date heure, horodatage, intervalle, tranche, tranche "
        "horaire, creneau, periode, fecha, hora, fecha hora, intervalo, franja, franja horaria, "
        "data, ora, orario, data ora, intervallo, fascia oraria, data hora, horario, tijd, "
        "tijdstip, datum tijd, godzina, czas, tid, dato, klockslag",
    ),
    "end": (
        "disconnect timestamp, disconnect time, disconnected at, hangup time, "
        "end, ended, ended at, end time, end date, interval end, end interval, interval end "
        "time, interval ending, period end, call end, to, until, ende, bis, endzeit, fin, heure "
        "fin, hora fin, fine, fim, eindtijd",
    ),
    "answer_time": (
        "answered at, answer time, answered time, time answered, answer timestamp, connected at, "
        "connect time, connected to agent timestamp, annahmezeit",
    ),
    "year": ("year, yr, jahr, annee, ano, anno, jaar, rok, ar",),
    "month": ("month, monat, mois, mes, mese, maand, miesiac, manad",),
    "day": ("day, day month, tag, jour, dia, giorno, dag, dzien",),
    "hour": ("hour, hr, hour day, stunde, uur, timme",),
    "minute": ("minute, min, minuto, minuut, minuta",),
    "length": ("interval duration, interval length, interval size, granularity, intervalllange",),
    "class": (
        "class, call class, queue, queue name, queuename, call queue, csq, csq name, "
        "warteschlange, warteschleife, file attente, cola, coda, fila, wachtrij, kolejka, ko",
        "skill, skill name, split, split skill, skill group, skillset, call type, contact type, "
        "competence, habilidad, anrufart, type appel, tipo llamada",
        "type, service, category, department, dept, group, hunt group, line, campaign, team, "
        "workgroup, "
        "file, typ, gruppe, kategorie, abteilung, dienst, servicio, servizio, servico, tipo, "
        "afdeling",
        "queue id, queue number, skill id, skill set",
    ),
    "calls": (
        "offered, offer, n offered, nco, offered volume, incoming volume, angeboten, angebotene, "
        "offerts, presentes, ofrecidas, offerte, oferecidas, aangeboden, presented, oferowane",
        "received, incoming, inbound, arrivals, queued, entered, eingehend, eingehende, eingang, "
        "recus, entrants, recibidas, entrantes, ricevute, entrata, recebidas, inkomend, "
        "inkomende, binnengekomen, inkommande, przychodzace",
        "calls, volume, forecast, fcst, actual, actuals, demand, anrufvolumen, volumen, prognose, "
        "ist, predicted, prediction, yhat",
        "count, n, anzahl, nombre, cantidad, aantal, antal, liczba",
    ),
    "answered": (
        "answered, answer, handled, acd, accepted, served, angenommen, angenommene, beantwortet, "
        "beantwortete, bearbeitet, bearbeitete, repondus, traites, decroches, atendidas, "
        "contestadas, risposte, gestite, beantwoord, beantwoorde, afgehandeld, odebrane, besvarade",
    ),
    "abandoned": (
        "abandoned, abandon, abandons, aban, abn, abandonments, is abandoned, aufgelegt, abbruche, "
        "abgebrochen, abgebrochene, abandonnes, abandonadas, abandonos, abbandonate, opgehangen, "
        "afgebroken, porzucone",
        "lost, missed, unanswered, verloren, verlorene, verpasst, verpasste, perdus, perdidas, "
        "perse, gemist, gemiste, nieodebrane, missade",
    ),
    "held": ("held, put on hold, on hold count, holds, hold count, gehalten, gehaltene",),
    "outcome": (
        "outcome, call outcome, result, call result, ergebnis, resultat, resultado, esito, "
        "resultaat, wynik",
        "status, call status, statut, estado, stato",
        "disposition, call disposition, contact disposition",
    ),
    "handle_time": (
        "aht, handle, handle time, handling time, handletime, handle duration, handling, service "
        "time, ser time, bearbeitungszeit, bearbeitungsdauer, dmt, duree traitement, temps "
        "traitement, tmo, tma, tiempo gestion, tiempo atencion, tiempo operacion, tempo gestione, "
        "tempo atendimento, afhandeltijd, afhandelingstijd, czas obslugi, hanteringstid",
    ),
    "talk_time": (
        "talking, interaction time, tmc, "
        "talk, talk time, talktime, talk duration, att, acd time, billsec, agent interaction "
        "time, agent interaction duration, gesprachszeit, gesprachsdauer, gespraechsdauer, dmc, "
        "duree conversation, temps conversation, duree communication, tiempo conversacion, tempo "
        "conversazione, gesprekstijd, gespreksduur, czas rozmowy, samtalstid",
        "duration, call duration, call length, length, dauer, anrufdauer, duree, duree appel, "
        "duracion, durata, duracao, duur",
    ),
    "hold_time": (
        "hold, hold time, hold duration, customer hold time, customer hold time all, haltezeit",
    ),
    "wrap_time": (
        "acw, acw time, wrap, wrap time, wrap up, wrap up time, wrapup, wrapup time, after call "
        "work, after call work time, after contact work time, after contact work duration, "
        "nachbearbeitung, nachbearbeitungszeit, post appel, nawerktijd",
    ),
    "wait": (
        "wait, wait time, waiting, waiting time, waittime, wait duration, queue time, q time, "
        "queue wait, queue wait time, queue duration, time queue, delay, wartezeit, attente, "
        "temps attente, duree attente, dma, espera, tiempo espera, tempo espera, tme, attesa, "
        "tempo attesa, wachttijd, czas oczekiwania, vantetid",
        "asa, speed answer, speed ans, answer speed, queue answer time, time answer",
        "ringing, ring time, ring duration",
    ),
    "abandon_wait": (
        "abandon time, aban time, time abandon, queue abandon time, abandon wait, abandoned "
        "time, abandoned wait",
    ),
    "call_id": (
        "linkedid, linked id",
        "call id, callid, contact id, conversation id, interaction id, session id, uniqueid, "
        "unique id, anruf id, id appel, id llamada",
    ),
}

CALL_WORDS = word_set(
    "calls call contacts contact interactions conversations anrufe appels llamadas chiamate "
    "chamadas ligacoes oproepen gesprekken polaczenia polaczen samtal opkald"
)
COUNT_WORDS = word_set(
    "count number no num nr nb n anzahl nombre numero cantidad aantal antal liczba"
)
AVERAGE_WORDS = word_set(
    "average avg mean durchschnitt durchschnittliche durchschn mittlere moyen moyenne moy medio "
    "media promedio gemiddelde gem sredni"
)
TOTAL_WORDS = word_set(
    "total totals subtotal sum summe gesamt gesamte gesamtsumme gesamtergebnis zwischensumme "
    "insgesamt totaux totale totales totali totaal somme suma razem totalt summa"
)
FORECAST_WORDS = word_set(
    "forecast forecasted fcst predicted prediction pred yhat expected "
    "planned prognose soll prevision prevus previsto "
    "previstas previste"
)
ACTUAL_WORDS = word_set("actual actuals ist reel reels reales")
SUMMARY_WORDS = TOTAL_WORDS | word_set(
    "all alle tous todos summary overall average avg mean durchschnitt moyenne promedio gemiddelde"
)
PIVOT_WORDS = word_set("pivot pivots tcd dashboard chart charts graph graphs auswertung")
LINKING_WORDS = word_set("of in the and per de d du des en et y di da do e van und der")

# Columns of numbers that are not the calls of a queue.
MEASURE_WORDS = word_set(
    "id rate percent pct level sl sla agents agent staff fte occupancy week weekday kw index row "
    "unnamed max min longest time seconds minutes duration outbound transferred transfers "
    "priority cost holiday lower upper lag share ratio anteil taux tasa porcentaje sec secs seg"
)
# These give no column its role. They only spare the user a question about it.
QUEUE_WORDS = word_set(
    "queue skill line tier sales support billing service services tech technical orders returns "
    "claims complaints retention bookings reservations helpdesk general vip vertrieb verkauf "
    "ventes ventas soporte vendite assistenza vendas suporte verkoop"
)
# Durations that are not spent on a call.
IDLE_WORDS = word_set("idle available avail ready staffed login logged aux break pause")
MENU_WORDS = word_set("ivr menu receptionist attendant")
STATISTIC_WORDS = word_set(
    "min minimum max maximum maximal maximale maximo maxima minimo minima longest shortest median "
    "langste massimo"
)

DIRECTION_WORDS = word_set("direction richtung sens direccion direzione direcao richting kierunek")
INBOUND_WORDS = word_set(
    "in inbound incoming eingehend eingehende entrant entrants entrante entrantes entrada entrata "
    "inkomend inkomende przychodzace inkommande"
)
OUTBOUND_WORDS = word_set(
    "out outbound outgoing ausgehend ausgehende sortant sortants saliente salientes saida uscita "
    "uscente uitgaand uitgaande wychodzace utgaende internal intern interne interna interno"
)
CHANNEL_WORDS = word_set("channel media medium kanal canal canale kanaal")
VOICE_WORDS = word_set("voice phone call calls telefon telephone telefono voix voz voce")
NEGATIONS = word_set("no not non nicht nao niet nie ej sin sans")

OUTCOME_NAMES = {
    "answered": "answered, answer, handled, agent, completed, complete, connected, served, "
    "accepted, success, ok, transferred, angenommen, beantwortet, verbunden, repondu, traite, "
    "decroche, atendida, contestada, risposta, risposto, gestita, beantwoord, odebrane, besvarad",
    "abandoned": "abandoned, abandon, aban, hang, hangup, hang up, hung up, lost, missed, "
    "unanswered, no answer, not answered, short abandon, abandoned queue, drop, dropped, "
    "aufgelegt, abgebrochen, verpasst, verloren, abandonne, perdu, manque, abandonada, perdida, "
    "abbandonata, persa, opgehangen, gemist, afgebroken, porzucone, nieodebrane",
    "other": "other, voicemail, overflow, overflowed, timeout, timed out, callback, busy",
}
YES_WORDS = word_set("1 y yes true t x ja j oui si sim wahr vrai")
NO_WORDS = word_set("0 n no false f nein non nao nee falsch faux")
