<?xml version="1.0" encoding="UTF-8"?>
<!--
  Expression of one gene

  Source: a textbook scheme, written for sbml_ident. Each kinetic law has its own parameter k. The
  protein's curve gives the product of the two rates of synthesis, and the two rates of decay up
  to a swap. The values are only illustrative.

  sbml-ident analyze models/gene_expression.xml -y protein
-->
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
  <model id="gene_expression" name="Expression of one gene">
    <listOfUnitDefinitions>
      <unitDefinition id="substance">
        <listOfUnits>
          <unit kind="mole" exponent="1" scale="-9" multiplier="1"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="time">
        <listOfUnits>
          <unit kind="second" exponent="1" scale="0" multiplier="60"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="per_minute">
        <listOfUnits>
          <unit kind="second" exponent="-1" scale="0" multiplier="60"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="nanomolar_per_minute">
        <listOfUnits>
          <unit kind="mole" exponent="1" scale="-9" multiplier="1"/>
          <unit kind="litre" exponent="-1" scale="0" multiplier="1"/>
          <unit kind="second" exponent="-1" scale="0" multiplier="60"/>
        </listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="cell" size="1"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="mRNA" name="messenger RNA" compartment="cell" initialConcentration="0.5"/>
      <species id="protein" name="reporter protein" compartment="cell" initialConcentration="10"/>
    </listOfSpecies>
    <listOfReactions>
      <reaction id="transcription" name="transcription" reversible="false">
        <listOfProducts>
          <speciesReference species="mRNA"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> cell </ci>
              <ci> k </ci>
            </apply>
          </math>
          <listOfParameters>
            <parameter id="k" name="transcription rate" value="0.4" units="nanomolar_per_minute"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="translation" name="translation" reversible="false">
        <listOfProducts>
          <speciesReference species="protein"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="mRNA"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> cell </ci>
              <ci> k </ci>
              <ci> mRNA </ci>
            </apply>
          </math>
          <listOfParameters>
            <parameter id="k" name="translation rate" value="3" units="per_minute"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="mRNA_decay" name="mRNA decay" reversible="false">
        <listOfReactants>
          <speciesReference species="mRNA"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> cell </ci>
              <ci> k </ci>
              <ci> mRNA </ci>
            </apply>
          </math>
          <listOfParameters>
            <parameter id="k" name="decay rate of mRNA" value="0.2" units="per_minute"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="protein_decay" name="protein decay" reversible="false">
        <listOfReactants>
          <speciesReference species="protein"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> cell </ci>
              <ci> k </ci>
              <ci> protein </ci>
            </apply>
          </math>
          <listOfParameters>
            <parameter id="k" name="decay rate of protein" value="0.03" units="per_minute"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
