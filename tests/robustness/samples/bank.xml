<?xml version="1.0" encoding="ISO-8859-1"?>
<corpus id="bank"><body>
<s id="s1"><graph root="s1_500"><terminals>
<t id="s1_1" word="Jörg" pos="NE"/>
<t id="s1_2" word="hört" pos="VV"/>
<t id="s1_3" word="&quot;" pos="$("/>
</terminals><nonterminals>
<nt id="s1_500" cat="S"><edge label="SB" idref="s1_1"/><edge label="HD" idref="s1_2"/></nt>
</nonterminals></graph></s>
</body></corpus>
